import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { recordInvalidation } from '#store';
import { database } from '../migrate/database.fixture.js';
import { runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { copyInto } from '../support/postgres-template.js';
import { startProxy, viaProxy } from '../support/proxy.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { admitService, as, SERVICE } from '../support/service-role.js';
import { ask } from './in-process.js';
import { answers, CHECK, DEMOTE, member, migrated, own, PEOPLE, replicaOn, session, warmUp } from './world.js';

const version = 18;
const REQUIRED = { ROLECALL_TRIGGERS: 'required' };

async function configure(url: string, name: string, value: string) {
  await runSql(url, `alter system set ${name} = '${value}'`);
  await runSql(url, 'select pg_reload_conf()');
  await eventually(async () => expect(await runSql(url, `show ${name}`)).toEqual([{ [name]: value }]));
}

export function failoverCases(shared: () => TestPostgres) {
  describe('while a synchronous standby is stalled', () => {
    const STALLED = `select from pg_stat_activity where wait_event = 'SyncRep'`;
    async function stalled() {
      const postgres = await own(startPostgres({ version }));
      const url = await migrated(postgres);
      await configure(url, 'synchronous_standby_names', 'absent');
      const waiter = await session(url);
      // The setting holds once the checkpointer has heard of it.
      let n = 0;
      await eventually(async () => {
        waiter.query(member(`waiting${n++}`, 'u2', 'o2')).catch(() => undefined);
        await eventually(async () => expect(await runSql(url, STALLED)).toHaveLength(1), 500);
      });
      return url;
    }

    it('no writer waits behind the one that notifies, and a replica stays ready and current', async () => {
      const url = await stalled();
      const replica = await replicaOn(url);
      const beats = new Set();
      await eventually(async () => {
        const [{ seen_at }] = await runSql(url, 'select seen_at::text from rolecall.drainer');
        expect(beats.add(seen_at).size).toBeGreaterThan(2);
      });
      await warmUp(replica);
      await runSql(url, `set synchronous_commit = local; ${DEMOTE}`);
      expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']);
      expect([replica.ready(), replica.changes.mode]).toEqual([true, 'triggers']);
      expect(await runSql(url, STALLED)).toHaveLength(1);
    });

    it('an admin write that is given up leaves no backend waiting', async () => {
      const url = await stalled();
      const replica = await replicaOn(url, { ROLECALL_DATABASE_TIMEOUT: '500ms' });
      for (let n = 0; n < 2; n++)
        await expect(recordInvalidation(replica.store, {}, {}, [{}])).rejects.toThrow('may or may not');
      await eventually(async () => expect(await runSql(url, STALLED)).toHaveLength(1));
    });
  });

  it('forgets a promotion that crash recovery loses, though the postmaster lives on', async () => {
    const postgres = await own(startPostgres({ version }));
    const url = await migrated(postgres);
    const replica = await replicaOn(url);
    const promoted = { ...CHECK, permission: 'org:manage' };
    await warmUp(replica);
    await runSql(url, 'checkpoint');
    const [{ started, pid }] = await runSql<{ started: string; pid: number }>(
      url,
      `select pg_postmaster_start_time()::text as started, pid from pg_stat_activity where backend_type = 'walwriter'`,
    );
    // With the WAL writer stopped, an asynchronous commit stays in memory. Its death then makes Postgres recover.
    process.kill(pid, 'SIGSTOP');
    await runSql(url, `set synchronous_commit = off; update member set role = 'admin'`);
    await replica.changes.sync();
    await warmUp(replica, promoted);
    process.kill(pid, 'SIGKILL');

    await eventually(async () =>
      expect(await runSql(url, 'select role, pg_postmaster_start_time()::text as started from member')).toEqual([
        { role: 'staff', started },
      ]),
    );
    await eventually(async () => expect(await replica.changes.sync()).toBe(true));
    expect(await answers(replica, promoted)).toEqual(['missing_permission', 'missing_permission']);
    await warmUp(replica);
  });

  it('answers 503 when the old primary returns as a standby, until its address leads to the new one', async () => {
    const old = await own(startPostgres({ version }));
    const url = await migrated(old);
    const address = await own(startProxy(old.port));
    const replica = await replicaOn(viaProxy(url, address));
    await warmUp(replica);

    await runSql(url, 'checkpoint');
    await old.kill();
    rmSync(join(old.dataDir, 'postmaster.pid'));
    const next = await own(
      startPostgres({ version, fill: async (folder) => void (await copyInto(old.dataDir, folder)) }),
    );
    writeFileSync(join(old.dataDir, 'standby.signal'), '', { mode: 0o666 });
    await old.start();
    await runSql(Object.assign(new URL(url), { port: String(next.port) }).href, DEMOTE);

    const refusal = expect.stringMatching(/^unavailable: Postgres is a standby/);
    await eventually(async () => expect(await answers(replica)).toEqual([refusal, refusal]));
    expect([replica.ready(), replica.changes.mode]).toEqual([false, 'direct']);
    expect(await ask(await replicaOn(url, REQUIRED), CHECK)).toEqual(refusal);
    expect((await replicaOn(url)).changes.mode).toBe('events');

    // As after a change in DNS, the connections that are open stay where they are.
    address.leadTo(next.port);
    await eventually(async () => expect(await answers(replica)).toEqual(['missing_permission', 'missing_permission']));
    await eventually(() => expect([replica.ready(), replica.changes.mode]).toEqual([true, 'triggers']));
  });

  describe('ROLECALL_TRIGGERS=required', () => {
    it('keeps a replica unready, with the reason, until the database is migrated for its role', async () => {
      const url = await database(shared());
      await runSql(url, PEOPLE);
      await admitService(url);
      const replica = await replicaOn(url, REQUIRED);
      expect([replica.ready(), await ask(replica, CHECK)]).toEqual([
        false,
        expect.stringMatching(/^unavailable: There are no triggers/),
      ]);
      const doctor = await runCli(['doctor'], { env: { DATABASE_URL: as(url, SERVICE), ...REQUIRED } });
      expect(doctor).toMatchObject({ code: 1, stdout: expect.stringMatching(/error +rights.*ROLECALL_TRIGGERS/) });

      await migrate(url, { grant: undefined });
      await replica.changes.sync();
      expect([replica.ready(), await ask(replica, CHECK)]).toEqual([
        false,
        expect.stringMatching(/^unavailable: .*--grant/),
      ]);
      await migrate(url);
      await warmUp(replica);
      expect([replica.ready(), replica.changes.mode]).toEqual([true, 'triggers']);
    });
  });
}
