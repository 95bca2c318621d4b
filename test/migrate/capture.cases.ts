import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import { createBetterAuth } from '../support/better-auth.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { as, connect, database, drain, member, PEOPLE, plainSchema } from './database.fixture.js';

const UUID = '0b0e7a52-5f0c-4c6e-9d55-3f1f6f0a9c01';
const UPSERT = 'on conflict (id) do update set role = excluded.role';

const WRITES: [string, string, string[]][] = [
  ['an insert', member('m2', 'u2', 'o1'), ['u2/o1']],
  ['a new role', `update member set role = 'admin'`, ['u1/o1']],
  ['a moved row, under both keys', `update member set "userId" = 'u2', "organizationId" = 'o2'`, ['u1/o1', 'u2/o2']],
  ['an upsert that updates', `${member('m1', 'u1', 'o1', 'admin')} ${UPSERT}`, ['u1/o1']],
  ['an upsert that inserts', `${member('m2', 'u2', 'o2')} ${UPSERT}`, ['u2/o2']],
  ['a delete', 'delete from member', ['u1/o1']],
  ['a cascade from a user', `delete from "user" where id = 'u1'`, ['u1/*', 'u1/o1']],
  ['a cascade from an organization', `delete from organization where id = 'o1'`, ['*/o1', 'u1/o1']],
  ['a ban', `update "user" set banned = true where id = 'u2'`, ['u2/*']],
  ["a ban's end", `update "user" set "banExpires" = now() where id = 'u2'`, ['u2/*']],
  ['TRUNCATE, as everything', 'truncate member', ['*/*']],
  ['a write by a replication session', 'set session_replication_role = replica; delete from member', ['u1/o1']],
  ['nothing for columns that do not matter', `update "user" set name = 'x'; update organization set logo = 'x'`, []],
  ['nothing for a value written again', 'update member set role = role', []],
  ['nothing for a statement that matches no row', 'delete from member where false', []],
  ['nothing for a write that is rolled back', 'begin; delete from member; rollback', []],
  [
    'everything while a column is renamed',
    `alter table member rename role to rank; update member set rank = 'x'; alter table member rename rank to role`,
    ['*/*'],
  ],
];

export function captureCases(server: () => TestPostgres) {
  describe('the outbox', () => {
    let url: string;
    beforeAll(async () => void (await migrate((url = await database(server())))));
    beforeEach(() =>
      runSql(url, `delete from "user"; delete from organization; ${PEOPLE}; delete from rolecall.outbox`),
    );

    it.each(WRITES)('records %s', async (_name, sql, keys) => {
      await runSql(url, sql);
      expect(await drain(url)).toEqual(keys);
    });

    it('records COPY', async () => {
      const file = `${server().dataDir}/members.copy`;
      await runSql(url, `copy (select 'm2', 'o2', 'u2', 'staff', now()) to '${file}'; copy member from '${file}'`);
      expect(await drain(url)).toEqual(['u2/o2']);
    });

    it('records a writer that has no rights on the schema', async () => {
      await runSql(url, 'create role backend login; grant all on member to backend');
      await runSql(as(url, 'backend'), 'delete from member');
      await expect(drain(as(url, 'backend'))).rejects.toThrow('permission denied');
      expect(await drain(url)).toEqual(['u1/o1']);
    });

    it('makes no conflict between serializable writers', async () => {
      const [first, second] = [await connect(url), await connect(url)];
      await first.query(`begin isolation level serializable; ${member('m2', 'u2', 'o1')}`);
      await second.query(`begin isolation level serializable; ${member('m3', 'u2', 'o2')}`);
      await first.query(`${member('m4', 'u1', 'o2')}; commit`);
      await second.query('commit');
      await Promise.all([first.end(), second.end()]);
      expect(await drain(url)).toEqual(['u1/o2', 'u2/o1', 'u2/o2']);
    });

    it('collapses a bulk write into one row, and still ignores a bulk write that does not matter', async () => {
      await runSql(url, `insert into "user" select n, n, n, true from generate_series(1, 3000) n`);
      expect(await drain(url)).toEqual(['*/*']);
      await runSql(url, `update "user" set role = 'admin'`);
      expect(await drain(url)).toEqual(['*/*']);
      await runSql(url, `update "user" set name = 'x'`);
      expect(await drain(url)).toEqual([]);
    });

    it('lets a role of any length be stored', async () => {
      const noise = `(select string_agg(md5(n::text), ',') from generate_series(1, 3000) n)`;
      await runSql(url, `update member set role = ${noise}; update "user" set role = ${noise}`);
      expect(await drain(url)).toEqual(['u1/*', 'u1/o1', 'u2/*']);
    });

    it.each([
      ['uuid', UUID.toUpperCase(), UUID],
      ['integer', '007', '7'],
    ])("records %s ids of snake_case tables in the column's own text form", async (type, written, key) => {
      const other = await database(server(), plainSchema(type));
      await migrate(other);
      await runSql(other, `insert into members values ('${written}', '${written}', 'staff')`);
      expect(await drain(other)).toEqual([`${key}/${key}`]);
    });

    it('records what Better Auth announces through no hook', async () => {
      const other = await server().createDatabase();
      const { auth, signUp, close } = await createBetterAuth(other, {
        overrides: { user: { deleteUser: { enabled: true } } },
      });
      try {
        await migrate(other);
        const [owner, leaver, deleted] = [await signUp('owner'), await signUp('leaver'), await signUp('deleted')];
        const { id: organizationId } = await auth.api.createOrganization({
          body: { name: 'O', slug: 'o' },
          headers: owner.headers,
        });
        for (const { id } of [leaver, deleted])
          await auth.api.addMember({ body: { userId: id, organizationId, role: 'member' } });
        await drain(other);

        await auth.api.leaveOrganization({ body: { organizationId }, headers: leaver.headers });
        expect(await drain(other)).toEqual([`${leaver.id}/${organizationId}`]);
        await auth.api.deleteUser({ body: { password: deleted.password }, headers: deleted.headers });
        expect(await drain(other)).toEqual([`${deleted.id}/*`, `${deleted.id}/${organizationId}`]);
        await auth.api.deleteOrganization({ body: { organizationId }, headers: owner.headers });
        expect(await drain(other)).toEqual([`*/${organizationId}`, `${owner.id}/${organizationId}`]);
      } finally {
        await close();
      }
    });
  });
}
