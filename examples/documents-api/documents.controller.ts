import {
  BadRequestException,
  Body,
  Controller,
  DefaultValuePipe,
  Get,
  Inject,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Req,
  ServiceUnavailableException,
} from '@nestjs/common';
import { RolecallClient, RolecallUnavailableError } from '@rolecall/client';
import { RequirePermission } from '@rolecall/client/nest';
import pg from 'pg';
import type { SignedInRequest } from '../leave-api/session.guard.js';
import { ON_PROJECT } from './projects.controller.js';
import { TEXT } from './text.pipe.js';

export interface Document {
  id: string;
  title: string;
}

const PAGE_SIZE = 20;

// The story never waits, so these routes see every committed change. By default they may be up to a second behind.
const STRONG = { consistency: 'strong' } as const;

@Controller()
export class DocumentsController {
  constructor(
    @Inject(pg.Pool) private readonly pool: pg.Pool,
    @Inject(RolecallClient) private readonly rolecall: RolecallClient,
  ) {}

  @Post('projects/:projectId/documents')
  @RequirePermission('document:write', { ...ON_PROJECT, ...STRONG })
  async write(
    @Param('projectId') projectId: string,
    @Body('title', TEXT) title: string,
    @Req() { user }: SignedInRequest,
  ): Promise<Document | undefined> {
    const insert = 'insert into documents (project_id, author_id, title) values ($1, $2, $3) returning id, title';
    return (await this.pool.query<Document>(insert, [projectId, user.id, title])).rows[0];
  }

  @Get('documents/:id')
  @RequirePermission('document:read', { resource: ({ params }) => ({ type: 'document', id: params.id }), ...STRONG })
  async read(@Param('id') id: string): Promise<Document> {
    const [document] = (await this.pool.query<Document>('select id, title from documents where id = $1', [id])).rows;
    if (!document) throw new NotFoundException();
    return document;
  }

  /** It needs no guard: the filter leaves only what this user may read, and Postgres sorts and pages that. */
  @Get('documents')
  async list(
    @Query('search', new DefaultValuePipe(''), TEXT) search: string,
    @Query('page', new DefaultValuePipe(1), ParseIntPipe) page: number,
    @Req() { user }: SignedInRequest,
  ): Promise<Document[]> {
    if (page < 1 || page > 1_000_000) throw new BadRequestException('There is no such page.');
    const filter = await this.rolecall
      .filter({ userId: user.id, permission: 'document:read', resourceType: 'document', alias: 'd', ...STRONG })
      .catch((error: unknown) => {
        throw error instanceof RolecallUnavailableError ? new ServiceUnavailableException() : error;
      });

    const { sql, values } = filter.toPg([search, PAGE_SIZE, (page - 1) * PAGE_SIZE]);
    const { rows } = await this.pool.query<Document>(
      `select d.id, d.title from documents d
       where strpos(d.title, $1) > 0 and ${sql}
       order by d.created_at desc, d.id limit $2 offset $3`,
      values,
    );
    return rows;
  }
}
