import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { eventually } from '../support/eventually.js';
import { ask } from './ask.js';
import type { Cluster } from './cluster.js';
import { GRANTED } from './kind.js';
import { MEMBER } from './members.js';

const GIVE_UP_MS = 10_000;
/** Lets the work that one revoke caused end before the next. */
const PAUSE_MS = 10;

/**
 * Revokes warm members one at a time. Each sample runs from the commit's acknowledgement until the last replica's denial
 * has been read, so it includes a check's round trip. The commit itself lies between sending the statement and that
 * acknowledgement, so the time from sending is given too.
 */
export async function measureRevokes({ url, replicas }: Cluster, firstKey: number, count: number) {
  const keys = Array.from({ length: count }, (_, index) => firstKey + index);
  const everywhere = (key: number, state: string) => Promise.all(replicas.map(({ port }) => answers(port, key, state)));
  const client = new pg.Client(url);
  await client.connect();
  try {
    await client.query(keys.map(MEMBER.create).join(''));
    // A late announcement of these inserts would drop an entry that was meant to be warm.
    await eventually(async () => {
      const { rowCount } = await client.query('select from rolecall.outbox limit 1');
      if (rowCount) throw new Error('The outbox was not drained.');
    });

    const samples = [];
    const withStatement = [];
    for (const key of keys) {
      const revoke = MEMBER.revokes[key % MEMBER.revokes.length]!;
      await everywhere(key, GRANTED);
      await sleep(PAUSE_MS);
      await everywhere(key, GRANTED);
      const sent = performance.now();
      await client.query(revoke.apply(key));
      const committed = performance.now();
      await everywhere(key, revoke.state);
      samples.push(performance.now() - committed);
      withStatement.push(performance.now() - sent);
    }
    for (const times of [samples, withStatement]) times.sort((a, b) => a - b);
    const percentile = (share: number, sorted: number[]) => sorted[Math.ceil(share * count) - 1]!;
    return {
      revokes: count,
      medianMs: percentile(0.5, samples),
      p99Ms: percentile(0.99, samples),
      maxMs: percentile(1, samples),
      withStatement: { medianMs: percentile(0.5, withStatement), p99Ms: percentile(0.99, withStatement) },
    };
  } finally {
    await client.end();
  }
}

export type Latency = Awaited<ReturnType<typeof measureRevokes>>;

async function answers(port: number, key: number, state: string): Promise<void> {
  const deadline = performance.now() + GIVE_UP_MS;
  while ((await ask(port, [MEMBER.check(key)], false))[0] !== state) {
    if (performance.now() > deadline) throw new Error(`A healthy replica never answered ${state} for key ${key}.`);
    // Asking without a pause would take a core from the work that is being timed.
    await sleep(1);
  }
}
