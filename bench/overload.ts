import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { CHECK_KEY } from '../test/support/replica.js';
import { hotPairs, SMALL } from './dataset.js';
import { residentMb } from './footprint.js';
import { startRolecall, type Rolecall } from './rolecall.js';
import type { Stage } from './stage.js';
import { percentiles } from './statistics.js';

const SECONDS = 6;
const CHECKS = 100;
const STALL_SECONDS = 3;

const agent = new Agent({ keepAlive: true });
const TEMPLATE = JSON.stringify({
  checks: hotPairs(SMALL, CHECKS).map(({ check }) => ({ ...check, userId: `@${check.userId}` })),
});
let batches = 0;

/** A batch of users never seen before, so that every check needs Postgres. The status is 0 if there was no answer. */
function send({ origin }: Rolecall) {
  const start = performance.now();
  const headers = { authorization: `Bearer ${CHECK_KEY}`, 'content-type': 'application/json' };
  return new Promise<{ status: number; ms: number }>((resolve) => {
    const end = (status = 0) => resolve({ status, ms: performance.now() - start });
    request(`${origin}/v1/check/batch`, { method: 'POST', agent, headers, timeout: 15_000 }, (response) => {
      response.resume().on('end', () => end(response.statusCode));
    })
      .on('error', () => end())
      .on('timeout', end)
      .end(TEMPLATE.replaceAll('@', `${batches++}-`));
  });
}

async function capacityOf(server: Rolecall) {
  const deadline = performance.now() + 3000;
  let served = 0;
  const caller = async () => {
    while (performance.now() < deadline) if ((await send(server)).status === 200) served++;
  };
  await Promise.all(Array.from({ length: 16 }, caller));
  return served / 3;
}

/** Sends at a fixed rate whatever the answers do, as real callers would. */
async function flood(server: Rolecall, perSecond: number) {
  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  const health = { slowestMs: 0, peakMb: 0 };
  const watch = async () => {
    while (elapsed() < SECONDS) {
      const asked = performance.now();
      if (!(await fetch(`${server.origin}/healthz`)).ok) throw new Error('/healthz failed.');
      health.slowestMs = Math.max(health.slowestMs, performance.now() - asked);
      health.peakMb = Math.max(health.peakMb, residentMb(server.daemon.pid!));
      await sleep(100);
    }
  };
  const watching = watch();
  const sent = [];
  while (elapsed() < SECONDS) {
    const due = elapsed() * perSecond;
    while (sent.length < due) sent.push(send(server));
    await sleep(2);
  }
  const answers = await Promise.all(sent);
  await watching;
  const having = (status: number) => answers.filter((answer) => answer.status === status);
  return {
    offered: (sent.length * CHECKS) / SECONDS,
    served: (having(200).length * CHECKS) / elapsed(),
    shed: having(503).length / sent.length,
    lost: sent.length - having(200).length - having(503).length,
    refusal: percentiles(having(503).map(({ ms }) => ms)),
    ...health,
  };
}

export async function measureOverload({ machine, env }: Stage) {
  const server = await startRolecall(machine, env);
  const recovered = async () => {
    if ((await send(server)).status !== 200) throw new Error('The replica did not recover.');
  };
  const capacity = await capacityOf(server);
  const tenfold = await flood(server, 10 * capacity);
  await recovered();

  const locker = new pg.Client(env.DATABASE_URL);
  await locker.connect();
  const stall = () => locker.query(`begin; lock table member; select pg_sleep(${STALL_SECONDS}); commit`);
  const [slow] = await Promise.all([flood(server, capacity / 2), stall().then(stall)]);
  await locker.end();
  await recovered();
  await server.daemon.stop();
  return {
    'Ten times the misses that it can serve': tenfold,
    [`Postgres stalls for ${STALL_SECONDS} s at a time`]: slow,
  };
}
