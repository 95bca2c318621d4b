import { describe, expect, it } from '@jest/globals';
import { catalog, database } from '../migrate/database.fixture.js';
import { runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { answers, DEMOTE, member, migrated, PEOPLE, psql, replicaOn, run, warmUp } from './world.js';

const CLEAN = { code: 0, stderr: '' };
const AUDIT = 'select id, action, user_id from rolecall.audit_log order by id';

async function dump(url: string, ...options: string[]) {
  const { code, stdout } = await run('pg_dump', [...options, url]);
  expect(code).toBe(0);
  // A newer pg_dump sets it, and an older server lacks it.
  return stdout.replace(/^SET transaction_timeout.*$/m, '');
}

/** `postgres` is no newer than the machine's pg_dump, and has `wal_level = logical`. */
export function copyCases(postgres: () => TestPostgres) {
  describe('a dump', () => {
    /** With audit entries, and rows that wait in the outbox. */
    async function used() {
      const url = await migrated(postgres());
      await runSql(url, `${member('m2', 'u2', 'o2')}; update "user" set role = 'admin'`);
      return url;
    }

    async function expectWhole(copy: string, url: string) {
      expect(await runSql(copy, AUDIT)).toEqual(await runSql(url, AUDIT));
      const replica = await replicaOn(copy);
      await warmUp(replica);
      await runSql(copy, DEMOTE);
      expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);
      expect(await migrate(copy)).toEqual([]);
    }

    it.each([
      ['whole', (url: string) => Promise.all([dump(url)])],
      [
        'as the schema, and then the data as a replica',
        async (url: string) => [
          await dump(url, '--schema-only'),
          `set session_replication_role = replica; ${await dump(url, '--data-only')}`,
        ],
      ],
      [
        'of the two schemas by name',
        async (url: string) => ['drop schema public cascade', await dump(url, '-n', 'public', '-n', 'rolecall')],
      ],
    ])('restores %s', async (_name, scriptsOf) => {
      const [url, copy] = [await used(), await postgres().createDatabase()];
      for (const script of await scriptsOf(url)) expect(await psql(copy, script)).toMatchObject({ code: 0 });
      await expectWhole(copy, url);
    });

    it('restores with --disable-triggers, after which nothing is cached until migrate has run', async () => {
      const [url, copy] = [await used(), await postgres().createDatabase()];
      for (const options of [['--schema-only'], ['--data-only', '--disable-triggers']]) {
        expect(await psql(copy, await dump(url, ...options))).toMatchObject(CLEAN);
      }
      const replica = await replicaOn(copy);
      expect(replica.status()).toMatchObject({
        mode: 'direct',
        modeReason: expect.stringContaining('not always enabled'),
      });
      await replica.close();
      await migrate(copy);
      await expectWhole(copy, url);
    });

    it('of the schema alone gives a database that migrate and a replica take as it is', async () => {
      const copy = await postgres().createDatabase();
      expect(
        await psql(copy, `${await dump(await used(), '--schema-only')} set search_path = public; ${PEOPLE}`),
      ).toMatchObject(CLEAN);
      await warmUp(await replicaOn(copy));
      expect(await migrate(copy)).toMatchObject([{ description: 'list the migrations that the schema already has' }]);
    });

    it("pays no heed to a mark that counts another cluster's transactions", async () => {
      const url = await migrated(postgres());
      await runSql(
        url,
        `update rolecall.drainer set drained_below = 1e15, marked_in = now() - interval '1 day'; ${DEMOTE}`,
      );
      expect(await runSql(url, 'select user_id from rolecall.waiting(10)')).toEqual([{ user_id: 'u1' }]);
    });
  });

  describe('a publication FOR ALL TABLES', () => {
    it('makes migrate refuse and change nothing; with the flag and its advice, replication goes on', async () => {
      const [url, subscriber] = [await database(postgres()), await database(postgres())];
      await runSql(url, 'create publication everything for all tables');
      await runSql(url, `select pg_create_logical_replication_slot('copy', 'pgoutput')`);
      await runSql(
        subscriber,
        `create subscription copy connection '${url}' publication everything with (create_slot = false)`,
      );
      try {
        const before = await catalog(url);
        const cli = (...args: string[]) => runCli(args, { env: { DATABASE_URL: url } });
        expect(await cli('migrate')).toMatchObject({
          code: 1,
          stderr: expect.stringMatching(
            /everything is FOR ALL TABLES.*--allow-publication.*pg_dump --schema-only --schema=rolecall/,
          ),
        });
        expect(await catalog(url)).toEqual(before);

        expect((await cli('migrate', '--allow-publication')).code).toBe(0);
        await migrate(url);
        expect(await psql(subscriber, await dump(url, '--schema-only', '--schema=rolecall'))).toMatchObject(CLEAN);
        await runSql(url, PEOPLE);
        const replica = await replicaOn(url);
        await warmUp(replica);
        await runSql(url, DEMOTE);
        expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);
        await runSql(url, member('m2', 'u2', 'o2'));
        await eventually(async () =>
          expect(await runSql(subscriber, 'select role from member order by id')).toEqual([
            { role: 'viewer' },
            { role: 'staff' },
          ]),
        );
        expect((await cli('doctor')).stdout).toMatch(/warning +publications/);
      } finally {
        await runSql(subscriber, 'drop subscription copy');
      }
    });
  });
}
