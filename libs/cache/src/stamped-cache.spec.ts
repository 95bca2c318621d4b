import { afterEach, describe, expect, it } from '@jest/globals';
import { pino } from 'pino';
import { ChangeTracker, Deferred, LocalStream, systemClock } from '#changes';
import { OverloadError } from './batcher.js';
import { StampedCache } from './stamped-cache.js';

let changes: ChangeTracker;
afterEach(() => changes.stop());

async function setUp({ maxEntries = 100, queue = 100, concurrency = 1, staleIfErrorMs = 0, ...more } = {}) {
  const time = { skipped: 0 };
  const clock = { ...systemClock, wall: () => Date.now() + time.skipped };
  const outbox = { read: async () => ({ mode: 'triggers' as const, identity: '', rows: [] }), remove: async () => {} };
  changes = new ChangeTracker({
    stream: new LocalStream(),
    outbox,
    clock,
    log: pino({ level: 'silent' }),
    boundMs: 1e9,
  });
  await changes.start();
  const origin = {
    batches: [] as string[][],
    gate: Promise.resolve(),
    async load(subjects) {
      origin.batches.push(subjects.map(({ userId }) => userId));
      await origin.gate;
      return subjects.map(({ userId }) => ({ value: userId, until: null }));
    },
    ancestors: () => [],
    differences: (subject, held, fresh) => (held.value === fresh.value ? [] : [subject]),
    encode: String,
    decode: String,
  };
  const loads = { size: 3, concurrency, queue, waitMs: 60_000 };
  const cache = new StampedCache({
    origin,
    changes,
    clock,
    prefix: '',
    ttlMs: 300_000,
    staleIfErrorMs,
    maxEntries,
    loads,
    ...more,
  });
  const get = async (userId: string) => (await cache.get({ userId }, false)).value;
  return { cache, origin, get, time };
}

describe('the cache', () => {
  it('does not ask the shared store about a user whose change is on its way', async () => {
    const asked = [];
    const store = {
      isUp: () => true,
      get: async (keys) => keys.map((key) => void asked.push(key)),
      set() {},
      delete() {},
    };
    const { get } = await setUp({ store, skipsStore: (userId) => userId === 'a' });
    expect(await Promise.all([get('a'), get('b')])).toEqual(['a', 'b']);
    expect(asked).toEqual([':perm:b:']);
  });

  it('shares and batches concurrent misses', async () => {
    const { origin, get } = await setUp();
    expect(await Promise.all([...'abacdab'].map(get))).toEqual([...'abacdab']);
    expect(origin.batches).toEqual([['a', 'b', 'c'], ['d']]);
  });

  it('lets a later miss join a load that is under way', async () => {
    const { origin, get } = await setUp();
    const gate = new Deferred<void>();
    origin.gate = gate.promise;
    const first = get('a');
    while (origin.batches.length === 0) await new Promise(setImmediate);
    const second = get('a');
    gate.resolve();
    await Promise.all([first, second]);
    expect(origin.batches).toEqual([['a']]);
  });

  it('never caches a failure', async () => {
    const { origin, get } = await setUp();
    origin.gate = { then: (_, reject) => reject(new Error('down')) };
    await expect(get('a')).rejects.toThrow('down');
    origin.gate = Promise.resolve();
    expect(await get('a')).toBe('a');
  });

  it.each([
    ['gives a stale answer that overlapping reads agree on', 'same', { value: 'same', stale: true }],
    ['gives no stale answer that an overlapping read contradicts', 'other', 'down'],
  ])('%s', async (_, firstValue, expected) => {
    const { cache, origin } = await setUp({ concurrency: 2, staleIfErrorMs: 1e9 });
    const reads = [];
    origin.load = () => new Promise((resolve) => reads.push((value) => resolve([{ value, until: null }])));
    const answers = [];
    for (const count of [1, 2]) {
      answers.push(cache.get({ userId: 'a' }, true));
      while (reads.length < count) await new Promise(setImmediate);
    }
    reads[1]('same');
    await answers[1];
    reads[0](firstValue);
    await answers[0];

    origin.load = () => Promise.reject(new Error('down'));
    cache.memory.get('a', undefined).expiresAt = Date.now() - 1;
    expect(await cache.get({ userId: 'a' }, false).catch((error) => error.message)).toEqual(expected);
  });

  it('gives a batch nothing that a change, the TTL or the end of the lease has overtaken', async () => {
    const { cache, get, time } = await setUp();
    const batch = () => [...'ab'].map((userId) => cache.peekAtOnce()(userId, undefined));
    await Promise.all([...'ab'].map(get));
    await changes.announce([{ userId: 'a' }]);
    expect(batch()).toEqual([undefined, 'b']);
    time.skipped = 300_000;
    expect(batch()).toEqual([undefined, undefined]);
    time.skipped = 0;
    changes.lease.revoke();
    expect(batch()).toEqual([undefined, undefined]);
  });

  it('ends an entry at its TTL', async () => {
    const { cache, get, time } = await setUp();
    await get('a');
    time.skipped = 200_000;
    expect(cache.peek('a', undefined)).toBe('a');
    time.skipped = 300_000;
    expect(cache.peek('a', undefined)).toBeUndefined();
  });

  it('holds no more entries than its limit, and queues no more loads', async () => {
    const { cache, get } = await setUp({ maxEntries: 2, queue: 4 });
    const results = await Promise.allSettled([...'abcde'].map(get));
    expect(results.map((result) => result.value ?? result.reason)).toEqual([...'abcd', expect.any(OverloadError)]);
    expect(cache.memory.size).toBe(2);
  });
});
