import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { prismaAdapter } from 'better-auth/adapters/prisma';
import pg from 'pg';
import { Session } from '#db';
import { readTables } from '../../apps/rolecall/src/cli/auth/loader/tables.js';
import { locateTables } from '../../apps/rolecall/src/cli/auth/locate-tables.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';

const TABLES = `
  create table "Users" (id text, email text, role text, is_banned bool, ban_expires timestamp, created_at timestamp);
  create table "Organization" (id text, "createdAt" timestamp);
  create table members (id text, user_id text, organization_id text, role text, created_at timestamp);
  create schema one; create schema two;
  create table one."user" (id text, email text, "createdAt" timestamp);
  create table one.organization (id text, "createdAt" bigint);
  create table one.member (id text, "userId" text, "organizationId" text, role text, "createdAt" timestamp);
  create table two."user" (like one."user"); create table two.organization (like one.organization);
  create table two.member (like one.member)`;

/** A model as a generated Prisma client keeps it. `a>b` is the field `a` with `@map("b")`. */
const model = (dbName: string | null, fields: string) => ({
  dbName,
  fields: fields
    .split(' ')
    .map((field) => ({ kind: 'scalar', name: field.split('>')[0], dbName: field.split('>')[1] })),
});

export function tableCases(world: () => { postgres: TestPostgres }) {
  describe('finding the tables', () => {
    let session: Session;
    beforeAll(async () => {
      const url = await world().postgres.createDatabase();
      await runSql(url, TABLES);
      session = await Session.open(url);
    });
    afterAll(() => session.close());

    async function locate(
      database: unknown,
      { client, withAdmin = false }: { client?: object; withAdmin?: boolean } = {},
    ) {
      // Nothing is renamed in the options. The applications under apps/ do that.
      const application = { options: { database }, client, betterAuth: async () => ({ getAuthTables: () => ({}) }) };
      const declared = await readTables(application as never, { admin: withAdmin, dynamicRoles: false });
      return locateTables(session.db, declared);
    }
    const prisma = (client: object) => prismaAdapter(client, { provider: 'postgresql' });

    it("reads a Prisma client's @map and @@map", async () => {
      const models = {
        User: model('Users', 'id email role banned>is_banned banExpires>ban_expires createdAt>created_at'),
        Organization: model(null, 'id createdAt'),
        Member: model('members', 'id userId>user_id organizationId>organization_id role createdAt>created_at'),
      };
      const client = { _runtimeDataModel: { models } };
      expect(await locate(prisma(client), { client, withAdmin: true })).toMatchObject({
        notes: [],
        tables: {
          user: { table: 'public.Users', columns: { banned: 'is_banned' } },
          organization: { table: 'public.Organization' },
          member: { table: 'public.members', columns: { userId: 'user_id' } },
        },
      });
    });

    it('matches by spelling where the adapter hides its names, and says so', async () => {
      const { tables: found, notes } = await locate(prisma({}));
      expect(found.member).toMatchObject({ table: 'public.members', columns: { organizationId: 'organization_id' } });
      expect(notes.join()).toContain('public.members was matched by spelling');
    });

    it('does not go on without a ban that it cannot find', async () => {
      await expect(locate(prisma({}), { withAdmin: true })).rejects.toThrow(
        'public.Users has no single column named like "banned", for user.banned. Did you mean "is_banned"?',
      );
    });

    it.each([
      ['schemaName', { dialect: {}, type: 'postgres', schemaName: 'two' }],
      ["a pool's options", new pg.Pool({ options: '-c search_path=none,two,one' })],
      ["a pool's URL", new pg.Pool({ connectionString: 'postgres:///app?options=-c%20search_path%3Dtwo' })],
    ])('takes the schema from %s', async (_, database) => {
      expect((await locate(database)).tables.member?.table).toBe('two.member');
    });

    it('does without teams whose tables are missing, and says so', async () => {
      const getAuthTables = () => ({ team: {}, teamMember: {} });
      const application = { options: { database: { schemaName: 'one' } }, betterAuth: async () => ({ getAuthTables }) };
      const declared = await readTables(application as never, { admin: false, dynamicRoles: false });
      const { tables, notes } = await locateTables(session.db, declared);
      expect([tables.member?.table, tables.team]).toEqual(['one.member', undefined]);
      expect(notes[0]).toContain('teams were not found. There is no table "one.team"');
    });

    it('does without a createdAt that is no timestamp', async () => {
      const { user, organization } = (await locate({ schemaName: 'one' })).tables;
      expect([user?.columns.createdAt, organization?.columns]).toEqual(['createdAt', { id: 'id' }]);
    });

    it('names every table that is missing or in doubt', async () => {
      await expect(locate(new pg.Pool())).rejects.toThrow(/model user: one.user, two.user.*model member: one.member/s);
      await expect(locate({ schemaName: 'public' })).rejects.toThrow(
        /no table "public.user".*no table "public.member"/s,
      );
    });
  });
}
