import { readFileSync } from 'node:fs';
import pg from 'pg';
import { hotPairs, pairOf, SMALL } from './dataset.js';
import { startRolecall } from './rolecall.js';
import type { Stage } from './stage.js';
import { median } from './statistics.js';

const STARTS = 3;
const WAVES = 6;
const WRITES = 1000;

export const residentMb = (pid: number) =>
  (Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) * 1024) / 1e6;

/** The time to ready, then memory with a full cache, and after each further wave of 100,000 ids never seen before. */
export async function measureFootprint({ machine, env }: Stage) {
  const starts = [];
  for (let count = 0; count < STARTS; count++) {
    await starts.at(-1)?.daemon.stop();
    starts.push(await startRolecall(machine, env));
  }
  const server = starts.at(-1)!;
  const idleMb = residentMb(server.daemon.pid!);
  await server.warm(hotPairs(SMALL, SMALL));
  const { entries } = (await server.status()).cache;
  if (entries !== SMALL) throw new Error(`The cache holds ${entries} entries.`);
  const fullMb = residentMb(server.daemon.pid!);

  const floodMb = [];
  for (let wave = 1; wave <= WAVES; wave++) {
    await server.warm(Array.from({ length: SMALL }, (_, n) => pairOf(wave * SMALL + n, SMALL, true)));
    floodMb.push(residentMb(server.daemon.pid!));
  }
  await server.daemon.stop();
  return { readyMs: median(starts.map(({ readyMs }) => readyMs)), idleMb, fullMb, floodMb };
}

/** One-row role updates, by turns on the real table and on a copy with the same indexes and no triggers. */
export async function measureWrites({ env }: Stage) {
  const client = new pg.Client(env.DATABASE_URL);
  await client.connect();
  await client.query('create table bare (like member including all); insert into bare table member; analyze bare');
  const times = { member: [], bare: [] };
  for (let n = 0; n < WRITES; n++) {
    for (const [table, taken] of Object.entries(times)) {
      const start = performance.now();
      await client.query(`update ${table} set role = role || ',member' where "userId" = $1`, [
        pairOf(n, SMALL).check.userId,
      ]);
      taken.push(performance.now() - start);
    }
  }
  await client.end();
  return { withMs: median(times.member), withoutMs: median(times.bare) };
}
