import { expect, it } from '@jest/globals';
import { nearest } from './nearest.js';

it.each([
  ['data:raed', 'data:read'],
  ['DATA:WRITE', 'data:write'],
  ['billing:export', undefined],
  ['x'.repeat(1_000_000), undefined],
])('suggests a name only when one is close (%#)', (name, expected) => {
  expect(nearest(name, ['data:write', 'data:read'])).toBe(expected);
});

it('finds a slip among many long names that are much alike', () => {
  const names = Array.from({ length: 2000 }, (_, n) => `${'x'.repeat(100)}${n}${'y'.repeat(100)}`);
  expect(nearest(names[1999].replace('1999', '1999z'), names)).toBe(names[1999]);
});
