import { describe, expect, it } from '@jest/globals';
import { PostgresOutbox } from '#changes';
import { adviseOnTriggers, migrate, Session, type MigrateOptions } from '#db';
import { mapSource, watchesOf } from '#directory';
import { JUNCTION_MAPPING, JUNCTION_TABLES } from '../directory/tables.fixture.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { catalog, database, drain, PEOPLE } from './database.fixture.js';

const mapped = (mapping: string): MigrateOptions => ({ source: (db) => mapSource(db, mapping, 'source.yaml') });

export function mappedCases(postgres: () => TestPostgres) {
  describe('migrate with a source mapping', () => {
    it('captures every mapped column and the store, and indexes the parent', async () => {
      const url = await database(postgres());
      await runSql(
        url,
        `alter table organization add type text, add parent text; alter table member add boss text, add status text, add ends timestamp;
        create table "organizationRole" ("organizationId" text, role text, permission json); ${PEOPLE}`,
      );
      const steps = await migrate(url, {
        indexes: true,
        ...mapped(
          'organizations: { type: type, parentId: parent }\nmembers: { managerId: boss, status: status, expiresAt: ends }',
        ),
      });
      expect(steps.map(({ description }) => description)).toContain('index public.organization by parent');
      for (const [write, key] of [
        ...[`boss = 'u2'`, `status = 'left'`, 'ends = now()', `id = 'm9'`].map((set) => [
          `update member set ${set}`,
          'u1/o1',
        ]),
        ...[`type = 't'`, `parent = 'o1'`].map((set) => [`update organization set ${set} where id = 'o2'`, '*/o2']),
        [`insert into "organizationRole" values ('o1', 'lead', '{}')`, '*/o1'],
        [`update "organizationRole" set permission = '{"a":["b"]}'`, '*/o1'],
        [`insert into rolecall.custom_roles (organization_id, name) values ('o2', 'lead')`, '*/o2'],
      ]) {
        await runSql(url, write);
        expect([write, await drain(url)]).toEqual([write, [key]]);
      }
    });

    it('says how to drop the triggers of a type that is no longer mapped', async () => {
      const url = await database(postgres());
      await runSql(url, 'create table "Board" (id int primary key, organization_id text)');
      const [boards, plain] = ['resources: { board: { table: Board } }', 'preset: better-auth'];
      await migrate(url, mapped(boards));
      expect(await migrate(url, mapped(plain))).toEqual([]);
      const session = await Session.open(url);
      try {
        const advise = async (mapping: string) =>
          adviseOnTriggers(session, await mapSource(session.db, mapping, 'source.yaml'));
        expect(await advise(boards)).toEqual([]);
        const advice = await advise(plain);
        expect(advice).toMatchObject([{ message: expect.stringContaining('public."Board" is not in the source') }]);
        await runSql(url, advice[0].fix.slice(advice[0].fix.indexOf('drop trigger')));
        expect(await advise(plain)).toEqual([]);
      } finally {
        await session.close();
      }
    });

    it('puts capture and audit triggers on the tables under a view, and takes them off again', async () => {
      const url = await database(postgres(), `${JUNCTION_TABLES} insert into users values (1, true, false)`);
      const before = await catalog(url);
      await migrate(url, mapped(JUNCTION_MAPPING));
      expect(await migrate(url, mapped(JUNCTION_MAPPING))).toEqual([]);
      for (const [write, keys] of [
        ['insert into user_roles values (1, 2)', ['1/*']],
        ['update users set is_super_admin = true', ['1/*']],
        ['update users set is_active = false', ['1/*']],
        [`update users set nickname = 'x'`, []],
        [`update roles set name = 'reader' where id = 2`, ['*/*']],
      ] as const) {
        await runSql(url, write);
        expect([write, await drain(url)]).toEqual([write, keys]);
      }
      expect(await runSql(url, 'select user_id, after from rolecall.audit_log')).toEqual([
        { user_id: '1', after: { roles: ['2'] } },
      ]);
      await migrate(url, { down: true, dropData: true });
      expect(await catalog(url)).toEqual(before);
    });

    it('trusts a view only while triggers see all that it reads, and drops the cache when it is replaced', async () => {
      const url = await database(
        postgres(),
        `${JUNCTION_TABLES} create table bans (id integer);
        create function is_open() returns boolean stable language sql as 'select true'`,
      );
      await migrate(url, mapped(JUNCTION_MAPPING));
      const session = await Session.open(url);
      const outboxOf = async (mapping: string) => {
        const watches = watchesOf(await mapSource(session.db, mapping, 'source.yaml'));
        return new PostgresOutbox(session.client, { watches, sourceFingerprint: '', readOnly: false });
      };
      const narrow = (where: string) =>
        runSql(
          url,
          `create or replace view assigned as select user_id, name as role, expires_at from user_roles join roles on id = role_id where ${where}`,
        );
      try {
        expect((await (await outboxOf(JUNCTION_MAPPING.split('watch:')[0])).read()).mode).toBe('direct');
        const outbox = await outboxOf(JUNCTION_MAPPING);
        const first = await outbox.read();
        expect(first.mode).toBe('triggers');
        expect(await outbox.read()).toEqual(first);
        await narrow(`name <> 'admin'`);
        const second = await outbox.read();
        expect(second.mode).toBe('triggers');
        expect(second.identity).not.toBe(first.identity);
        for (const [where, reason] of [
          ['not exists (select from bans)', 'reads public.bans'],
          ['exists (select from users where nickname is null)', 'reads nickname of public.users'],
          ['expires_at > now()', 'reads the clock'],
          ['expires_at > current_timestamp', 'reads the clock'],
          ['is_open()', 'calls is_open()'],
        ]) {
          await narrow(where);
          expect(await outbox.read()).toMatchObject({ mode: 'direct', reason: expect.stringContaining(reason) });
          await expect(migrate(url, mapped(JUNCTION_MAPPING))).rejects.toThrow(reason);
        }
      } finally {
        await session.close();
      }
    });
  });
}
