import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { benchFile, type Machine } from '../machine.js';
import type { Measure } from './sample.js';

export interface HttpLoad {
  url: string;
  headers?: Record<string, string>;
  /** What a response holds once for each check that it allows. */
  yes: string;
  /** All with the same number of checks. */
  requests: { body: object; checks: number; allowed: number }[];
}

/** Sends each request once, and throws on a wrong answer. */
export async function verifyHttp({ url, headers, yes, requests }: HttpLoad) {
  const queue = requests.values();
  const ask = async () => {
    for (const { body, allowed } of queue) {
      const init = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
      const response = await fetch(url, { ...init, body: JSON.stringify(body) });
      const text = await response.text();
      if (!response.ok || text.split(yes).length - 1 !== allowed) throw new Error(`Wrong answer from ${url}: ${text}`);
    }
  };
  await Promise.all(Array.from({ length: 8 }, ask));
}

/** wrk cannot pair an answer with its request, so under load it is the number of yeses that is checked. */
export function httpMeasure(machine: Machine, { url, headers, yes, requests }: HttpLoad): Measure {
  const file = join(machine.folder, randomUUID());
  writeFileSync(file, requests.map(({ body }) => JSON.stringify(body)).join('\n'));
  const flags = Object.entries({ 'content-type': 'application/json', ...headers }).map(
    ([name, value]) => `-H${name}: ${value}`,
  );
  const { checks } = requests[0];

  return async ({ seconds, connections, rehearsal }) => {
    const args = [
      '-t1',
      `-c${connections}`,
      `-d${seconds}s`,
      ...flags,
      `-s${benchFile('load/wrk.lua')}`,
      url,
      '--',
      file,
      ...(rehearsal ? [yes] : []),
    ];
    // Where it is allowed to, wrk goes before Postgres on their core: a stalled generator leaves the server idle.
    const { stdout } = await promisify(execFile)('nice', ['-n', '-15', 'wrk', ...args]);
    const result = JSON.parse(stdout.trim().split('\n').at(-1)!);
    let expected = 0;
    for (let index = 0; index < result.requests; index++) expected += requests[index % requests.length].allowed;
    // Requests still in flight at the end may be any of the last few.
    if (result.errors > 0 || (rehearsal && Math.abs(result.allowed - expected) > (connections + 1) * checks)) {
      throw new Error(`${url}: ${result.errors} errors, and ${result.allowed} allowed where ${expected} should be.`);
    }
    return {
      rate: (result.requests * checks * 1e6) / result.micros,
      p50Ms: result.p50 / 1000,
      p99Ms: result.p99 / 1000,
    };
  };
}

const BATCH = 100;

/** The same checks, a hundred to a request, in the field `key` and on the route that `suffix` makes of the URL. */
export function inBatches(load: HttpLoad, key: string, suffix: string): HttpLoad {
  const requests = Array.from({ length: load.requests.length / BATCH }, (_, index) => {
    const batch = load.requests.slice(index * BATCH, (index + 1) * BATCH);
    const allowed = batch.reduce((sum, request) => sum + request.allowed, 0);
    return { body: { [key]: batch.map(({ body }) => body) }, checks: BATCH, allowed };
  });
  return { ...load, url: load.url + suffix, requests };
}
