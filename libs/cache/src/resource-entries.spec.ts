import { afterEach, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { pino } from 'pino';
import { ChangeTracker, Deferred, LocalStream, resourceChange, systemClock } from '#changes';
import { sharedKey } from './shared-tier.js';
import { StampedCache } from './stamped-cache.js';
import { Verifier } from './verifier.js';

const FOLDER = { type: 'folder', id: 'f' };
const onDocument = (id, userId = 'ann') => ({ userId, resource: { type: 'document', id } });
const [INSIDE, OUTSIDE, BOBS] = [onDocument('inside'), onDocument('outside'), onDocument('inside', 'bob')];
const MEMBER = { userId: 'ann', organizationId: 'o' };
const ALL = [INSIDE, OUTSIDE, BOBS, MEMBER];

const stops = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function until(holds: () => boolean) {
  while (!holds()) await new Promise(setImmediate);
}

/** The document `inside` lies in FOLDER, and both documents in the organization `o`. Each `replica()` is a new cache. */
async function setUp() {
  const outbox = { read: async () => ({ mode: 'triggers' as const, identity: '', rows: [] }), remove: async () => {} };
  const log = pino({ level: 'silent' });
  const changes = new ChangeTracker({ stream: new LocalStream(), outbox, clock: systemClock, log, boundMs: 1e9 });
  await changes.start();
  stops.push(() => changes.stop());

  const keyOf = (resource) => resourceChange(resource).organizationId;
  const documents = new Map([
    ['inside', { role: 'editor', keys: ['o', keyOf(INSIDE.resource), keyOf(FOLDER)] }],
    ['outside', { role: 'reader', keys: ['o', keyOf(OUTSIDE.resource)] }],
  ]);
  const origin = {
    asked: [],
    gate: Promise.resolve(),
    async load(subjects, now) {
      origin.asked.push(...subjects);
      const loaded = subjects.map(({ resource }) => {
        const value = resource ? documents.get(resource.id) : { role: 'member', keys: [] };
        return value ? { value, until: null } : { value: { role: 'not found', keys: [] }, until: now };
      });
      await origin.gate;
      return loaded;
    },
    ancestors: () => [],
    keys: ({ keys }) => [keys],
    differences: ({ resource }, held, fresh) =>
      held.value.role === fresh.value.role ? [] : [resourceChange(resource)],
    encode: (value) => value,
    decode: (stored) => stored,
  };
  const texts = new Map<string, string>();
  const store = {
    isUp: () => true,
    get: async (keys) => keys.map((key) => texts.get(key) ?? null),
    set: (items) => items.forEach(({ key, text }) => texts.set(key, text)),
    delete: (keys) => keys.forEach((key) => texts.delete(key)),
  };
  function replica() {
    const loads = { size: 10, concurrency: 2, queue: 100, waitMs: 60_000 };
    const limits = { ttlMs: 300_000, staleIfErrorMs: 1e9, maxEntries: 100, loads };
    const cache = new StampedCache({ origin, changes, clock: systemClock, store, prefix: 'p', ...limits });
    stops.push(() => cache.stop());
    const roleOf = async (subject, strong = false) => (await cache.get(subject, strong)).value.role;
    const usable = () => ALL.filter((it) => cache.peek(it.userId, it.organizationId, it.resource));
    return { cache, roleOf, usable, warm: () => Promise.all(ALL.map((subject) => roleOf(subject))) };
  }
  const stored = () => ALL.filter((subject) => texts.has(sharedKey('p', subject)));
  return { changes, documents, origin, texts, stored, replica, ...replica() };
}

describe('an entry about a resource', () => {
  it('is read once for each user and resource, and then serves single, batched and strong checks', async () => {
    const { cache, origin, roleOf, warm } = await setUp();
    const roles = ['editor', 'reader', 'editor', 'member'];
    expect(await Promise.all([warm(), warm()])).toEqual([roles, roles]);
    expect(await warm()).toEqual(roles);
    expect(ALL.map((it) => cache.peekAtOnce()(it.userId, it.organizationId, it.resource).role)).toEqual(roles);
    expect(await roleOf(INSIDE, true)).toBe('editor');
    expect(origin.asked).toEqual(ALL);
  });

  it.each([
    ['the resource', resourceChange(OUTSIDE.resource), [INSIDE, BOBS, MEMBER]],
    ['a folder above it', resourceChange(FOLDER), [OUTSIDE, MEMBER]],
    ['its user', { userId: 'ann', organizationId: 'o' }, [BOBS]],
    ['its organization', { organizationId: 'o' }, []],
  ])('ends with a change to %s, and is swept from memory and Redis', async (_, change, left) => {
    const { cache, changes, stored, usable, warm } = await setUp();
    await warm();
    expect(stored()).toEqual(ALL);
    await changes.announce([change]);
    expect(usable()).toEqual(left);
    await until(() => cache.memory.size <= left.length);
    expect(stored()).toEqual(left);
  });

  it('outlasts a change to an organization, or a resource of another type, that has its id', async () => {
    const { changes, usable, warm } = await setUp();
    await warm();
    const namesakes = [{ organizationId: 'inside' }, { organizationId: 'document:inside' }];
    await changes.announce([...namesakes, resourceChange({ type: 'folder', id: 'inside' })]);
    expect(usable()).toEqual(ALL);
  });

  it('is read again, for the first call and for a later one, if its folder changes during the read', async () => {
    const { changes, documents, origin, roleOf } = await setUp();
    const gate = new Deferred<void>();
    origin.gate = gate.promise;
    const first = roleOf(INSIDE);
    await until(() => origin.asked.length > 0);
    documents.set('inside', { ...documents.get('inside'), role: 'none' });
    await changes.announce([resourceChange(FOLDER)]);
    const second = roleOf(INSIDE);
    gate.resolve();
    expect(await Promise.all([first, second])).toEqual(['none', 'none']);
    expect(await roleOf(INSIDE)).toBe('none');
  });
});

describe('a resource that is not found', () => {
  const NEW = onDocument('new');

  it('costs one read each time, and is seen as soon as it is there', async () => {
    const { cache, documents, origin, roleOf, texts } = await setUp();
    expect([await roleOf(NEW), await roleOf(NEW)]).toEqual(['not found', 'not found']);
    expect([origin.asked.length, cache.memory.size, texts.size]).toEqual([2, 0, 0]);
    documents.set('new', { role: 'author', keys: [] });
    expect(await roleOf(NEW)).toBe('author');
  });

  it('is seen by a call that follows its insert, while an earlier read is still under way', async () => {
    const { documents, origin, roleOf } = await setUp();
    const gate = new Deferred<void>();
    origin.gate = gate.promise;
    const first = roleOf(NEW);
    await until(() => origin.asked.length > 0);
    documents.set('new', { role: 'author', keys: [] });
    const second = roleOf(NEW);
    gate.resolve();
    expect(await Promise.all([first, second])).toEqual(['not found', 'author']);
  });

  it('leaves nothing behind that could be a stale answer', async () => {
    const { changes, documents, origin, roleOf, stored } = await setUp();
    await roleOf(INSIDE);
    documents.delete('inside');
    changes.confirm = async () => false;
    expect(await roleOf(INSIDE, true)).toBe('not found');
    origin.load = () => Promise.reject(new Error('down'));
    await expect(roleOf(INSIDE)).rejects.toThrow('down');
    expect(stored()).toEqual([]);
  });
});

describe('an entry about a resource in Redis', () => {
  it('serves another replica, whatever the id contains', async () => {
    const { documents, origin, replica, roleOf } = await setUp();
    const text = fc.string({ unit: fc.constantFrom(...'a:%"\\ \0é', '\ud800'), minLength: 1, maxLength: 4 });
    const ids = [...new Set(fc.sample(text, { seed: 4, numRuns: 60 }))];
    for (const id of ids) documents.set(id, { role: `role on ${id}`, keys: [] });
    await Promise.all(ids.map((id) => roleOf(onDocument(id))));
    const other = replica();
    expect(await Promise.all(ids.map((id) => other.roleOf(onDocument(id))))).toEqual(ids.map((id) => `role on ${id}`));
    expect(origin.asked).toHaveLength(ids.length);
  });

  it('is not used once a folder above it has changed, even if Redis brings it back', async () => {
    const { cache, changes, origin, replica, texts, warm } = await setUp();
    await warm();
    const snapshot = [...texts];
    await changes.announce([resourceChange(FOLDER)]);
    await until(() => cache.memory.size < ALL.length);
    for (const [key, text] of snapshot) texts.set(key, text);
    await replica().warm();
    expect(origin.asked.slice(ALL.length)).toEqual([INSIDE, BOBS]);
  });

  it.each([
    ['another resource', INSIDE, OUTSIDE, 'reader'],
    ['a resource, for the user alone', INSIDE, { userId: 'ann' }, 'member'],
    ['the user alone, for a resource', { userId: 'ann' }, OUTSIDE, 'reader'],
    ['an organization', MEMBER, OUTSIDE, 'reader'],
  ])('is ignored if its text is about %s', async (_, written, asked, role) => {
    const { replica, roleOf, texts } = await setUp();
    await roleOf(written);
    texts.set(sharedKey('p', asked), texts.get(sharedKey('p', written)));
    expect(await replica().roleOf(asked)).toBe(role);
  });
});

it('has the verifier name and forget a resource whose change nobody announced', async () => {
  const { cache, changes, documents, origin, roleOf, usable, warm } = await setUp();
  await warm();
  documents.set('outside', { ...documents.get('outside'), role: 'none' });
  const named = [];
  const clock = { ...systemClock, after: (_, task) => systemClock.after(0, task) };
  const onMismatch = (subject) => named.push(subject);
  const verifier = new Verifier({ memory: cache.memory, origin, changes, clock, perSecond: 10, onMismatch });
  stops.push(() => verifier.stop());
  verifier.start();
  await until(() => usable().length < ALL.length);
  expect(named).toEqual([OUTSIDE]);
  expect(usable()).toEqual([INSIDE, BOBS, MEMBER]);
  expect(await roleOf(OUTSIDE)).toBe('none');
});
