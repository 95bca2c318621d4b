import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { MemoryTier } from './memory-tier.js';

const entryOf = (userId, place, readAt = 0) => ({ userId, ...place, readAt, used: false, slot: -1 });
const onDocument = (id) => ({ resource: { type: 'document', id } });

it.each([
  ['an organization', { organizationId: 'o' }, (n) => entryOf(`cold${n}`, { organizationId: 'o' })],
  ['an organization', { organizationId: 'o' }, (n) => entryOf('hot', onDocument(`cold${n}`))],
  ['a resource', onDocument('hot'), (n) => entryOf('hot', onDocument(`cold${n}`))],
])('keeps an entry about %s in use through a flood of others (%#)', (_, place, cold) => {
  const memory = new MemoryTier(null, 10);
  const hot = entryOf('hot', place);
  memory.put(hot, 0);
  for (let n = 0; n < 100; n++) {
    hot.used = true;
    memory.put(cold(n), 0);
  }
  expect(memory.about(hot)).toBe(hot);
  expect(memory.size).toBe(10);
});

it('remembers nothing of the users and resources that it has evicted', () => {
  const memory = new MemoryTier(null, 10);
  const users = Array.from({ length: 1000 }, (_, n) => `u${n}`);
  for (const userId of users) memory.put(entryOf(userId, onDocument(userId)), 0);
  expect(users.filter((userId) => memory.hasUser(userId))).toHaveLength(10);
});

it('finds exactly the entries that it holds, and holds no more than its limit', () => {
  const users = [...'abc'];
  const places = [
    ...[undefined, 'x', 'document:x'].map((organizationId) => ({ organizationId })),
    ...['x', 'y'].map(onDocument),
    { resource: { type: 'folder', id: 'x' } },
  ];
  const step = fc.tuple(fc.constantFrom('put', 'use', 'evict'), fc.constantFrom(...users), fc.constantFrom(...places));
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 18 }), fc.array(step, { maxLength: 90, size: 'max' }), (limit, steps) => {
      const memory = new MemoryTier(null, limit);
      const get = (userId, { organizationId, resource }) => memory.get(userId, organizationId, resource);
      for (const [time, [action, user, place]] of steps.entries()) {
        const [held, size] = [get(user, place), memory.size];
        if (action === 'put') memory.put(entryOf(user, place, time), 0);
        if (action === 'put') expect(memory.size).toBe(held ? size : Math.min(size + 1, limit));
        if (action === 'use' && held) held.used = true;
        if (action === 'evict' && held) expect([memory.evict(held), memory.evict(held)]).toEqual([true, false]);
        if (action !== 'use') expect(get(user, place)?.readAt).toBe(action === 'put' ? time : undefined);

        // Each entry was put at a time of its own.
        const times = (entries) => entries.map(({ readAt }) => readAt).sort();
        const found = users.map((id) => places.flatMap((other) => get(id, other) ?? []));
        expect({
          all: times(memory.all()),
          ofUser: users.map((id) => times(memory.ofUser(id))),
          hasUser: users.map((id) => memory.hasUser(id)),
        }).toEqual({ all: times(found.flat()), ofUser: found.map(times), hasUser: found.map((own) => own.length > 0) });
        expect(memory.size).toBeLessThanOrEqual(limit);
      }
    }),
    { seed: 3, numRuns: 60 },
  );
});
