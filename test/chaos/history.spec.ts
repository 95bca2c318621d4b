import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { judge, type Timeline, timelineFrom } from './history.js';

const BOUND = 1000;
const revoked = [...timelineFrom('yes'), { state: 'no', sent: 5000, acknowledged: 5010 }];
const restored = [...revoked, { state: 'yes', sent: 9000, acknowledged: 9010 }];
const inDoubt = [...timelineFrom('yes'), { state: 'no', sent: 5000, acknowledged: Infinity }];

type Case = [name: string, timeline: Timeline, state: string, sent: number, strong: boolean, stalenessMs: number];

const verdict = (...[, timeline, state, sent, strong]: Case) =>
  judge(timeline, { state, sent, received: sent + 5, strong }, BOUND);

describe('the judge of a history', () => {
  it.each<Case>([
    ['a yes just past the bound', revoked, 'yes', 6011, false, 1001],
    ['a no past the bound of a grant', restored, 'no', 10_510, false, 1500],
    ['a strong yes just after a revoke', revoked, 'yes', 5011, true, 1],
    ['a strong no just after a grant', restored, 'no', 9011, true, 1],
    ['an old yes, though a grant follows the response', restored, 'yes', 8010, false, 3000],
    ['a no before any revoke was sent', revoked, 'no', 4990, false, Infinity],
    ['a state that never held', restored, 'maybe', 7000, false, Infinity],
  ])('rejects %s', (...given) => {
    expect(verdict(...given)).toEqual({ violation: true, stalenessMs: given[5] });
  });

  it.each<Case>([
    ['the present state', revoked, 'no', 8000, true, 0],
    ['a yes exactly at the bound', revoked, 'yes', 6010, false, 1000],
    ['the old state while the commit is under way', revoked, 'yes', 5005, true, 0],
    ['a state written during the request', revoked, 'no', 4998, true, 0],
    ['a state that holds again', restored, 'yes', 20_000, true, 0],
    ['the old state after a commit of unknown outcome', inDoubt, 'yes', 20_000, true, 0],
    ['the new state after a commit of unknown outcome', inDoubt, 'no', 20_000, true, 0],
  ])('accepts %s', (...given) => {
    expect(verdict(...given)).toEqual({ violation: false, stalenessMs: given[5] });
  });

  it('agrees with trying every moment of the allowed window', () => {
    const state = fc.constantFrom('a', 'b', 'c');
    const time = fc.integer({ min: 0, max: 60 });
    const commits = fc.uniqueArray(fc.tuple(time, state), { selector: ([at]) => at, maxLength: 8 });
    const property = fc.property(commits, state, time, fc.nat(5), fc.boolean(), (all, seen, sent, took, strong) => {
      // Commits fall between whole moments, so that no state ends exactly at the edge of the window.
      const writes = all
        .toSorted(([a], [b]) => a - b)
        .map(([at, state]) => ({ state, sent: at + 0.5, acknowledged: at + 0.5 }));
      const timeline = [...timelineFrom('a'), ...writes];
      const held = new Set<string>();
      for (let at = sent - (strong ? 0 : 10); at <= sent + took; at++) {
        held.add(timeline.findLast((write) => write.sent < at)!.state);
      }
      const { violation } = judge(timeline, { state: seen, sent, received: sent + took, strong }, 10);
      expect(violation).toBe(!held.has(seen));
    });
    fc.assert(property, { seed: 3, numRuns: 1000 });
  });
});
