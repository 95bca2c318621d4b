import { expect, it } from '@jest/globals';
import { faultsNamed } from './faults.js';
import { runChaos } from './run.js';
import { totalOf } from './targets.js';

const NAMES = ['freeze-nats', 'freeze-replica', 'purge-stream', 'kill-postgres', 'old-redis-snapshot'];

it('keeps the promise on two replicas while their servers fail', async () => {
  const results = await runChaos({
    seed: 3,
    faults: faultsNamed(NAMES),
    faultMs: 2500,
    traffic: [
      { perSecond: 20, size: 1, strong: false },
      { perSecond: 10, size: 1, strong: true },
      { perSecond: 15, size: 80, strong: false },
      { perSecond: 5, size: 40, strong: true },
      { perSecond: 10, size: 'filter', strong: false },
      { perSecond: 5, size: 'filter', strong: true },
    ],
    revokes: 0,
  });

  expect(results.faults.map(({ name, failure, examples }) => ({ name, failure, violations: examples }))).toEqual(
    NAMES.map((name) => ({ name, failure: undefined, violations: [] })),
  );
  const { writes, kinds, documents } = totalOf(results);
  expect(writes).toBeGreaterThan(0);
  for (const checks of [...Object.values(kinds), ...results.faults.map((fault) => fault.checks)]) {
    expect(checks).toBeGreaterThan(0);
  }
  const wanted = ['move a folder', 'leave the group', 'leave the organization', 'undo: delete the document'];
  expect(Object.keys(documents.checks)).toEqual(expect.arrayContaining(wanted));
  expect(Object.keys(documents.filters)).toEqual(expect.arrayContaining(wanted.slice(0, 3)));
}, 240_000);
