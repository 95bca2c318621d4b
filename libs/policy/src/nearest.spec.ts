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
