import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { keyOf } from './entry.js';
import { sharedKey } from './shared-tier.js';

const id = fc.string({
  unit: fc.constantFrom(...'a1:%3Au*{ \0é', '\ud800', '\udc00', '\ufffd'),
  minLength: 1,
  maxLength: 3,
});
const type = id.filter((name) => !name.includes(':'));
const subjects = fc.sample(
  fc.oneof(
    fc.record({ userId: id, organizationId: fc.option(id, { nil: undefined }) }),
    fc.record({ userId: id, resource: fc.record({ type, id }) }),
  ),
  { seed: 2, numRuns: 30_000 },
);

/** Every way to read a text as a user and an organization, or as a user and a resource. Chance finds few of these. */
function readingsOf(text: string) {
  const cuts = (whole: string) => Array.from(whole, (_, at) => [whole.slice(0, at + 1), whole.slice(at + 1)]);
  return cuts(text).flatMap(([userId, rest]) => [
    { userId, organizationId: rest || undefined },
    ...cuts(rest)
      .flatMap(([type, id]) => [id, ...(id.startsWith(':') ? [id.slice(1)] : [])].map((id) => ({ type, id })))
      .filter(({ type }) => !type.includes(':'))
      .map((resource) => ({ userId, resource })),
  ]);
}
subjects.push(...['u1doc:7', 'u1:doc:7', 'u:doc::7:', '1/1:1/1:1', 'u%3Adoc%3A7'].flatMap(readingsOf));

it('gives different subjects different keys, whatever their ids contain', () => {
  const distinct = new Set(subjects.map((subject) => JSON.stringify(subject))).size;
  expect(new Set(subjects.map(keyOf)).size).toBe(distinct);
  expect(new Set(subjects.map((subject) => Buffer.from(sharedKey('p', subject)).toString())).size).toBe(distinct);
});

it('keeps separators, wildcards and hash tags out of a Redis key', () => {
  const shapeOf = ({ resource }) => (resource ? /^p:perm:[\w%]+::[\w%]+:[\w%]*$/ : /^p:perm:[\w%]+:[\w%]*$/);
  expect(subjects.filter((subject) => !shapeOf(subject).test(sharedKey('p', subject)))).toEqual([]);
  expect(sharedKey('rolecall', { userId: 'u1', organizationId: 'o1' })).toBe('rolecall:perm:u1:o1');
  expect(sharedKey('rolecall', { userId: 'u1', resource: { type: 'doc', id: '7' } })).toBe('rolecall:perm:u1::doc:7');
});
