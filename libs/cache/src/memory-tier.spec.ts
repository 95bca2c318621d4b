import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { MemoryTier } from './memory-tier.js';

const entryOf = (userId, organizationId, readAt = 0) => ({ userId, organizationId, readAt, used: false, slot: -1 });

it('keeps an entry in use through a flood of others', () => {
  const memory = new MemoryTier(null, 10);
  const hot = entryOf('hot', 'o');
  memory.put(hot, 0);
  for (let n = 0; n < 100; n++) {
    hot.used = true;
    memory.put(entryOf(`cold${n}`, 'o'), 0);
  }
  expect(memory.get('hot', 'o')).toBe(hot);
});

it('finds exactly the entries that it holds, and holds no more than its limit', () => {
  const [users, organizations] = [[...'abc'], [undefined, 'x', 'y']];
  const step = fc.tuple(
    fc.constantFrom('put', 'use', 'evict'),
    fc.constantFrom(...users),
    fc.constantFrom(...organizations),
  );
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), fc.array(step, { maxLength: 60, size: 'max' }), (limit, steps) => {
      const memory = new MemoryTier(null, limit);
      for (const [time, [action, user, organization]] of steps.entries()) {
        const held = memory.get(user, organization);
        if (action === 'put') memory.put(entryOf(user, organization, time), 0);
        if (action === 'use' && held) held.used = true;
        if (action === 'evict' && held) expect([memory.evict(held), memory.evict(held)]).toEqual([true, false]);
        if (action !== 'use') expect(memory.get(user, organization)?.readAt).toBe(action === 'put' ? time : undefined);

        const found = users.flatMap((id) => organizations.flatMap((other) => memory.get(id, other) ?? []));
        expect(new Set(memory.all())).toEqual(new Set(found));
        expect(users.flatMap((id) => memory.ofUser(id))).toHaveLength(memory.size);
        expect(memory.size).toBeLessThanOrEqual(limit);
      }
    }),
    { seed: 3, numRuns: 60 },
  );
});
