import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { findBinary } from '../apps/rolecall/src/cli/dev/find-binary.js';
import { eventually } from '../test/support/eventually.js';
import { migrate } from '../test/support/migrate.js';
import { freePort } from '../test/support/ports.js';
import { copyInto } from '../test/support/postgres-template.js';
import { startReplica, type Replica } from '../test/support/replica.js';
import { createTables, insertMember, runSql } from '../test/support/schema.js';
import { startNats, startPostgres, type TestPostgres } from '../test/support/servers.js';
import type { Machine } from './machine.js';

const WRITERS = 16;
const STANDBY_MS = 10;
const REVOKES = 100;
const signUp = (role: string) => `insert into "user" (id, name, email, "emailVerified", role)
  select id, 'Demo', id || '@example.com', true, ${role} from replace(gen_random_uuid()::text, '-', '') id;`;
const CHECK = { userId: 'demo', organizationId: 'demo', permission: 'data:write' };

/** A real standby, whose acknowledgements take 10 ms to arrive. */
async function addStandby(machine: Machine, primary: TestPostgres) {
  const link = createServer({ noDelay: true }, (standby) => {
    const upstream = connect({ port: primary.port, host: '127.0.0.1', noDelay: true });
    for (const socket of [standby, upstream]) socket.unref().on('error', () => undefined);
    standby.on('data', (chunk) => setTimeout(() => upstream.write(chunk), STANDBY_MS));
    upstream.pipe(standby);
  });
  const port = await freePort();
  await once(link.listen(port, '127.0.0.1').unref(), 'listening');

  await runSql(primary.url, 'checkpoint');
  await primary.kill();
  const standby = await startPostgres({
    async fill(folder) {
      await copyInto(primary.dataDir, folder);
      rmSync(join(folder, 'postmaster.pid'));
      writeFileSync(join(folder, 'standby.signal'), '');
      appendFileSync(
        join(folder, 'postgresql.conf'),
        `primary_conninfo = 'host=127.0.0.1 port=${port} user=postgres'\n`,
      );
      await primary.start();
    },
  });
  machine.onEnd(() => standby.stop());
  await runSql(primary.url, `alter system set synchronous_standby_names = '*'`);
  await runSql(primary.url, 'select pg_reload_conf()');
  // A standby that is 10 ms away has cores of its own. This one writes and acknowledges the log, and replays none of it.
  await runSql(standby.url, 'select pg_wal_replay_pause()');
  await eventually(async () => {
    const states = await runSql(primary.url, `select from pg_stat_replication where sync_state = 'sync'`);
    if (states.length === 0) throw new Error('The standby has not caught up.');
  });
}

const signUps = (machine: Machine, url: string, role: string, seconds: number) =>
  commitRate(machine, url, signUp(role), seconds);

/** Commits a second. The first second does not count: in it pgbench connects, and each session compiles the triggers. */
export async function commitRate(machine: Machine, url: string, statement: string, seconds: number) {
  const script = join(machine.folder, 'write.sql');
  writeFileSync(script, statement);
  const args = [
    '--no-vacuum',
    '--protocol=extended',
    `--client=${WRITERS}`,
    `--time=${seconds + 2}`,
    '--progress=1',
    `--file=${script}`,
    url,
  ];
  const { stderr } = await promisify(execFile)(findBinary('pgbench')!, args);
  // The last second's report may or may not be printed.
  const rates = [...stderr.matchAll(/ s, ([\d.]+) tps/g)].slice(1, seconds + 1).map(([, rate]) => Number(rate));
  return rates.reduce((sum, rate) => sum + rate) / rates.length;
}

/** From each commit's acknowledgement until the replica's warm answer has changed. */
async function timeRevokes(url: string, replica: Replica) {
  const client = new pg.Client(url);
  await client.connect();
  const comeTo = async (allowed: boolean) => {
    while ((await replica.check(CHECK)).body.allowed !== allowed) await sleep(1);
  };
  const times = [];
  for (let n = 0; n < REVOKES; n++) {
    await client.query(`update member set role = 'staff'`);
    await comeTo(true);
    await client.query(`update member set role = 'viewer'`);
    const committed = performance.now();
    await comeTo(false);
    times.push(performance.now() - committed);
  }
  await client.end();
  times.sort((a, b) => a - b);
  return { p50: times[REVOKES / 2], p99: times[Math.ceil(REVOKES * 0.99) - 1] };
}

/** Sign-ups by turns in a database with Rolecall and a replica on it, and in one without. */
export async function measureWriters(machine: Machine, rounds: number, seconds: number) {
  machine.useBothCores();
  const [postgres, nats] = await Promise.all([
    startPostgres({
      settings: ['wal_keep_size=32MB', 'min_wal_size=256MB', 'max_wal_size=1GB', 'shared_buffers=256MB'],
    }),
    startNats(),
  ]);
  machine.onEnd(() => Promise.all([postgres.stop(), nats.stop()]));
  const urls = { with: await postgres.createDatabase(), without: await postgres.createDatabase() };
  for (const url of Object.values(urls)) await createTables(url);
  await migrate(urls.with);
  await insertMember(urls.with, CHECK.userId, CHECK.organizationId, 'staff');

  async function ratesOf(role: string) {
    const rates = { with: [], without: [] };
    // Not recorded: the replica's JIT is still at work.
    await signUps(machine, urls.with, role, seconds);
    for (let round = 0; round < rounds; round++) {
      const turns = Object.entries(urls);
      for (const [side, url] of round % 2 === 0 ? turns : turns.toReversed()) {
        rates[side].push(await signUps(machine, url, role, seconds));
      }
    }
    return rates;
  }

  async function compare(role: string) {
    const replica = await startReplica({ DATABASE_URL: urls.with, NATS_URL: nats.url });
    const rates = await ratesOf(role);
    const revoking = timeRevokes(urls.with, replica);
    let done = false;
    void revoking.finally(() => (done = true));
    while (!done) await signUps(machine, urls.with, role, 5);
    await replica.stop();
    return { ...rates, revokeMs: await revoking };
  }

  // A user who is given a role also gets an entry in the audit log.
  const alone = await compare('null');
  await addStandby(machine, postgres);
  const [standby, audited] = [await compare('null'), await compare(`'user'`)];
  return { standby, audited, alone, unattended: { ...(await ratesOf('null')), revokeMs: undefined } };
}
