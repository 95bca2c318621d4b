import type { FastifyInstance } from 'fastify';
import pg from 'pg';
import { RolecallError } from '#permissions';
import { ADMIN_LIMITS } from '../../api/http/admin/requests.js';
import { IsText, validated } from '../../api/http/admin/validation.js';

class DemoRoleRequest {
  @IsText() readonly userId!: string;
  @IsText(ADMIN_LIMITS.name) readonly role!: string;
}

/** Writes as an application would, on its own connection and telling Rolecall nothing. For the embedded database only. */
export function addDemoRoutes(fastify: FastifyInstance, databaseUrl: string): void {
  fastify.post('/v1/admin/demo/member-role', async ({ body }) => {
    const { userId, role } = validated(DemoRoleRequest, body);
    const client = new pg.Client({ connectionString: databaseUrl, statement_timeout: 5000 });
    // A lost connection also fails the query, which reports it.
    client.on('error', () => undefined);
    await client.connect();
    try {
      const update = `update member set role = $2 where "organizationId" = 'demo-org' and "userId" = $1`;
      const { rowCount } = await client.query(update, [userId, role]);
      if (!rowCount) throw new RolecallError('not_found', 'That user is not a member of demo-org.');
      return { userId, role };
    } finally {
      await client.end();
    }
  });
}
