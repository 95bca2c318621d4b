import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { keyOf } from './entry.js';
import { sharedKey } from './shared-tier.js';

const id = fc.string({
  unit: fc.constantFrom(...'a1:%3Au*{ \0é', '\ud800', '\udc00', '\ufffd'),
  minLength: 1,
  maxLength: 3,
});
const subjects = fc.sample(fc.record({ userId: id, organizationId: fc.option(id, { nil: undefined }) }), {
  seed: 2,
  numRuns: 20_000,
});

it('gives different subjects different keys, whatever their ids contain', () => {
  const distinct = new Set(subjects.map((subject) => JSON.stringify(subject))).size;
  expect(new Set(subjects.map(keyOf)).size).toBe(distinct);
  expect(new Set(subjects.map((subject) => Buffer.from(sharedKey('p', subject)).toString())).size).toBe(distinct);
});

it('keeps separators, wildcards and hash tags out of a Redis key', () => {
  expect(subjects.map((s) => sharedKey('p', s)).filter((key) => !/^p:perm:[\w%]+:[\w%]*$/.test(key))).toEqual([]);
  expect(sharedKey('rolecall', { userId: 'u1', organizationId: 'o1' })).toBe('rolecall:perm:u1:o1');
});
