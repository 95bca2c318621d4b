import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { EVERYTHING } from './change.js';
import { Ledger } from './ledger.js';

const entry = { userId: 'u', organizationId: 'o', ancestors: ['parent'] };

describe('the ledger', () => {
  it.each([
    ['its user', { userId: 'u' }, false],
    ["its user's membership elsewhere", { userId: 'u', organizationId: 'other' }, false],
    ['its organization', { organizationId: 'o' }, false],
    ['an ancestor', { organizationId: 'parent' }, false],
    ['everything', EVERYTHING, false],
    ['another member of its organization', { userId: 'v', organizationId: 'o' }, true],
    ["an organization with its user's id", { organizationId: 'u' }, true],
  ])('judges an entry after a change to %s', (_, change, current) => {
    const ledger = new Ledger();
    const before = ledger.stamp();
    ledger.apply(1, [change], 0);
    expect(ledger.isCurrent(before, entry)).toBe(current);
    expect(ledger.isCurrent(ledger.stamp(), entry)).toBe(true);
  });

  it.each([
    ['a gap', (ledger: Ledger) => ledger.skipTo(1, 0)],
    ['another stream', (ledger: Ledger) => ledger.enterStream('other', 0)],
    ['a restarted database', (ledger: Ledger) => ledger.enterDatabase('restarted')],
  ])('drops everything on %s', (_, happen) => {
    const ledger = new Ledger();
    const { revision } = ledger;
    const before = ledger.stamp();
    happen(ledger);
    expect(ledger.isCurrent(before, entry)).toBe(false);
    expect(ledger.revision).not.toBe(revision);
  });

  it('does not let a later, committed change cut short the wait for an earlier one', () => {
    const ledger = new Ledger();
    ledger.apply(1, [{ userId: 'u' }], 2000);
    ledger.apply(2, [{ userId: 'u' }], -Infinity);
    expect([1999, 2000].map((time) => ledger.isSettled(time, entry))).toEqual([false, true]);
  });

  it('never forgets a change, however small its table', () => {
    const users = fc.array(fc.nat(12).map(String), { maxLength: 60 });
    fc.assert(
      fc.property(users, fc.integer({ min: 1, max: 8 }), (changed, capacity) => {
        const ledger = new Ledger(capacity);
        const stamps = changed.map((userId, index) => {
          const stamp = ledger.stamp();
          ledger.apply(index + 1, [{ userId }], 0);
          return stamp;
        });
        changed.forEach((userId, index) => expect(ledger.isCurrent(stamps[index], { userId })).toBe(false));
      }),
      { seed: 1 },
    );
  });
});
