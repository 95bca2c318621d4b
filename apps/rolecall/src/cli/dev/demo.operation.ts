import pg from 'pg';
import { ADMIN_LIMITS, closed, declare, open, RolecallError, storable, STRING } from '#operations';
import type { Dispatcher } from '../../api/dispatch/dispatcher.js';

const { setDemoRole } = declare(
  { tag: 'Demo', scope: 'admin' },
  {
    setDemoRole: {
      summary: "Set a demo member's role",
      method: 'POST',
      path: '/v1/admin/demo/member-role',
      request: closed({ userId: storable(), role: storable(undefined, ADMIN_LIMITS.name) }),
      unlisted: true,
      answer: open({ userId: STRING, role: STRING }),
    },
  },
);

/** Writes as an application would, on its own connection and telling Rolecall nothing. For the embedded database only. */
export function serveDemo(dispatcher: Dispatcher, databaseUrl: string): void {
  dispatcher.serve(setDemoRole, async ({ userId, role }) => {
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
