import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import type { ReplicaStatus } from '../../apps/console/src/api.js';
import { quantile, record, type Replica } from '../../apps/console/src/series.js';

const tier = { hit: 0, miss: 0, stale: 0, bypass: 0 };
const status = (instanceId: string, uptimeMs: number, checks: number) =>
  ({
    instanceId,
    uptimeMs,
    cache: { memory: tier, redis: tier },
    counters: { checks, checkDuration: [], invalidationLag: [] },
  }) as unknown as ReplicaStatus;
const buckets = (...counts: number[]) => [1, 3, null].map((le, i) => ({ le, count: counts[i]! }));

describe("the console's series", () => {
  it('give each replica its own rate, in whatever order they answer', () => {
    const property = fc.property(fc.array(fc.constantFrom(5, 70, 900), { maxLength: 50 }), (rates) => {
      const replicas = new Map<string, Replica>();
      rates.forEach((rate, second) =>
        record(replicas, status(String(rate), second * 1000, second * rate), second * 1000),
      );
      for (const rate of new Set(rates)) {
        const expected = rates.filter((each) => each === rate).slice(1);
        expect(replicas.get(String(rate))!.points.map(({ checks }) => checks)).toEqual(expected);
      }
    });
    fc.assert(property, { seed: 7 });
  });

  it('take quantiles of what happened between two answers', () => {
    expect(quantile(0.5, buckets(9, 9, 9), buckets(9, 13, 13))).toBe(2);
    expect(quantile(0.99, buckets(0, 0, 0), buckets(0, 0, 4))).toBe(3);
    expect(quantile(0.5, buckets(9, 9, 9), buckets(9, 9, 9))).toBeNull();
  });
});
