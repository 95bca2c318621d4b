import { Body, Controller, Delete, Inject, NotFoundException, Param, ParseEnumPipe, Post, Put } from '@nestjs/common';
import { RequirePermission, type HttpRequest } from '@rolecall/client/nest';
import pg from 'pg';
import { TEXT } from './text.pipe.js';

/** For a guard. The path names no organization: Rolecall finds it from the project's row. */
export const ON_PROJECT = { resource: ({ params }: HttpRequest) => ({ type: 'project', id: params.projectId }) };

const ROLE = new ParseEnumPipe({ editor: 'editor', reader: 'reader' });

/** These routes only write rows. Rolecall reads the same rows, so there is nothing to tell it. */
@Controller()
export class ProjectsController {
  constructor(@Inject(pg.Pool) private readonly pool: pg.Pool) {}

  @Post('organizations/:organizationId/projects')
  @RequirePermission('project:create')
  async create(@Param('organizationId') organizationId: string, @Body('name', TEXT) name: string): Promise<unknown> {
    const insert = 'insert into projects (organization_id, name) values ($1, $2) returning id, name';
    return (await this.pool.query(insert, [organizationId, name])).rows[0];
  }

  @Put('projects/:projectId/members/:userId')
  @RequirePermission('project:share', ON_PROJECT)
  async share(
    @Param('projectId') projectId: string,
    @Param('userId', TEXT) userId: string,
    @Body('role', ROLE) role: string,
  ): Promise<object> {
    const { rowCount } = await this.pool.query(
      `insert into project_members (project_id, user_id, role) select $1, id, $3 from "user" where id = $2
       on conflict (project_id, user_id) do update set role = excluded.role`,
      [projectId, userId, role],
    );
    if (rowCount === 0) throw new NotFoundException();
    return { userId, role };
  }

  @Delete('projects/:projectId/members/:userId')
  @RequirePermission('project:share', ON_PROJECT)
  async revoke(@Param('projectId') projectId: string, @Param('userId', TEXT) userId: string): Promise<object> {
    await this.pool.query('delete from project_members where project_id = $1 and user_id = $2', [projectId, userId]);
    return { userId, role: null };
  }
}
