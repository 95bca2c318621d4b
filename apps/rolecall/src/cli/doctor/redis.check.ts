import type { ConnectionOptions } from 'node:tls';
import { RedisStore } from '#cache';
import { describeRedis, parseRedisUrl } from '#redis-url';
import { ok, warning, type Verdict } from './finding.js';

/** Connects and reads just as a replica does, and reports what the replica would have logged. */
export async function tryRedis(
  url: string,
  prefix: string,
  settings: { tls?: ConnectionOptions | undefined; timeoutMs: number },
): Promise<Verdict> {
  const failures: { dependency: string; err: Error }[] = [];
  const note = (fields: unknown): void => void failures.push(fields as (typeof failures)[number]);
  const store = new RedisStore(url, { info: () => undefined, warn: note, error: note }, settings);
  try {
    await store.open();
    await store.get([`${prefix}:doctor`]);
    const [first] = failures;
    if (!store.isUp()) throw first?.err ?? new Error('Redis does not answer.');
    const connected = `Connected to ${describeRedis(parseRedisUrl(url))}`;
    if (!first) return ok(`${connected}.`);
    return warning(
      `${connected}, but ${first.dependency} does not serve: ${first.err.message}`,
      'Bring that master back, or fail over to its replica.',
    );
  } finally {
    store.close();
  }
}
