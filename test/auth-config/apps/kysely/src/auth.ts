import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { admin } from 'better-auth/plugins/admin';
import { organization } from 'better-auth/plugins/organization';
import { CamelCasePlugin, Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { ac, platformAc, platformRoles, roles } from '@/lib/access';

const pool = new pg.Pool({ connectionString: process.env.APP_DATABASE_URL, idleTimeoutMillis: 0 });
const db = new Kysely({
  dialect: new PostgresDialect({ pool }),
  plugins: [new CamelCasePlugin()],
});

export const auth = betterAuth({
  database: { db, type: 'postgres', transaction: true },
  advanced: { database: { validateSchema: false } },
  user: { modelName: 'appPerson', fields: { email: 'mailAddress', createdAt: 'joinedOn' } },
  plugins: [
    organization({
      ac,
      roles,
      creatorRole: 'founder',
      dynamicAccessControl: { enabled: true },
      teams: { enabled: true },
      schema: {
        team: { modelName: 'squad', fields: { organizationId: 'homeId' } },
        teamMember: { modelName: 'roster', fields: { teamId: 'unit', userId: 'who' } },
        organization: { modelName: 'workspace' },
        member: { modelName: 'seat', fields: { userId: 'personId', organizationId: 'workspaceId', role: 'titles' } },
        organizationRole: { modelName: 'title', fields: { permission: 'rights' } },
      },
    }),
    admin({
      ac: platformAc,
      roles: platformRoles,
      defaultRole: 'guest',
      adminUserIds: ['listed'],
      schema: { user: { fields: { banned: 'lockedOut', role: 'rank' } } },
    }),
  ],
});

export async function createTables() {
  await pool.query(await (await getMigrations(auth.options)).compileMigrations());
}
