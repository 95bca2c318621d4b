import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { startNats, startPostgres, startRedis } from '../../test/support/servers.js';
import { hotPairs, SMALL } from '../dataset.js';
import { residentMb } from '../footprint.js';
import type { Measure } from '../load/sample.js';
import { httpMeasure, verifyHttp } from '../load/wrk.js';
import { benchFile, type Machine } from '../machine.js';
import { startRolecall, type Rolecall } from '../rolecall.js';
import { expecting } from '../subjects.js';
import { commitRate } from '../writers.js';
import { documentPair, DOCUMENTS_PER_PROJECT, MAPPING, seedResources, withDocuments } from './dataset.js';
import { measurePages } from './pages.js';

const SCALES = [10_000, 1000];
const CONNECTIONS = 32;
const HOT = 10_000;
const WAVES = 4;

const documentPairs = (projects: number, count: number, first = 0) =>
  Array.from({ length: count }, (_, n) => documentPair(first + n, projects));

/** Takes turns, every other round backwards. */
async function byTurns(rounds: number, turns: Record<string, () => Promise<number>>) {
  const rates: Record<string, number[]> = {};
  for (let round = 0; round < rounds; round++) {
    const entries = Object.entries(turns);
    for (const [name, measure] of round % 2 === 0 ? entries : entries.toReversed())
      (rates[name] ??= []).push(await measure());
  }
  return rates;
}

async function measureChecks(machine: Machine, server: Rolecall, projects: number, rounds: number, seconds: number) {
  const warm = async (pairs) => {
    await verifyHttp(server.single(pairs.slice(0, 1000)));
    return expecting(server, [0.95, Infinity], () => server.warm(pairs), httpMeasure(machine, server.single(pairs)));
  };
  const forget = () => server.forgetAll().then(() => sleep(300));
  const missing = (pairs) => expecting(server, [0, 0.001], forget, httpMeasure(machine, server.single(pairs)));
  const measures: Record<string, Measure> = {
    organization: await warm(hotPairs(SMALL)),
    resource: await warm(documentPairs(projects, HOT)),
    organizationMiss: missing(hotPairs(SMALL, SMALL)),
    resourceMiss: missing(documentPairs(projects, SMALL)),
  };
  const pace = { seconds, connections: CONNECTIONS };
  for (const measure of Object.values(measures)) await measure({ ...pace, rehearsal: true });
  const turns = Object.entries(measures).map(([name, measure]) => [name, async () => (await measure(pace)).rate]);
  return byTurns(rounds, Object.fromEntries(turns));
}

/** Resident memory after each 100,000 checks that were never made before. */
async function measureMemory(server: Rolecall, projects: number) {
  const sizes = [];
  for (let wave = 0; wave < WAVES; wave++) {
    await server.warm(documentPairs(projects, SMALL, wave * SMALL));
    sizes.push(residentMb(server.daemon.pid!));
  }
  return sizes;
}

function measureWrites(machine: Machine, url: string, projects: number, rounds: number, seconds: number) {
  const some = `\\set n random(0, ${projects * DOCUMENTS_PER_PROJECT - 1})\n`;
  const insert = (table: string) => `${some}insert into ${table}
    values (md5(random()::text), md5('p' || :n::int % ${projects}), md5('u' || :n::int % ${SMALL}), now(), 'Demo');`;
  const retitle = (table: string) => `${some}update ${table} set title = random() where id = md5('d' || :n::int);`;
  const rate = (statement: string) => () => commitRate(machine, url, statement, seconds);
  return byTurns(rounds, {
    insertWith: rate(insert('documents')),
    insertWithout: rate(insert('bare')),
    updateWith: rate(retitle('documents')),
    updateWithout: rate(retitle('bare')),
  });
}

/** For each number of projects, on servers of its own. */
export async function measureResources(machine: Machine, rounds: number, seconds: number) {
  const [ROLECALL_SOURCE, ROLECALL_POLICY] = ['source', 'policy'].map((name) =>
    join(machine.folder, `resources.${name}.json`),
  );
  writeFileSync(ROLECALL_SOURCE, JSON.stringify(MAPPING));
  writeFileSync(
    ROLECALL_POLICY,
    JSON.stringify(withDocuments(parse(readFileSync(benchFile('../policies/default.yaml'), 'utf8')))),
  );
  const results = [];
  for (const projects of SCALES) {
    console.error(`Preparing ${projects} projects`);
    const settings = ['shared_buffers=1GB', 'maintenance_work_mem=256MB', 'max_wal_size=4GB'];
    const servers = await Promise.all([startPostgres({ settings }), startRedis(), startNats()]);
    try {
      const [{ url }, redis, nats] = servers;
      await seedResources(url, projects);
      const env = { DATABASE_URL: url, REDIS_URL: redis.url, NATS_URL: nats.url, ROLECALL_SOURCE, ROLECALL_POLICY };
      const server = await startRolecall(machine, env);
      const checks = await measureChecks(machine, server, projects, rounds, seconds);
      const pages = await measurePages(machine, url, server.origin, projects, rounds);
      const memoryMb = await measureMemory(server, projects);
      const writes = await measureWrites(machine, url, projects, rounds, seconds);
      await server.daemon.stop();
      results.push({ projects, checks, pages, memoryMb, writes });
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  }
  return results;
}
