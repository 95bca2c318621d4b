import { afterEach, expect, it, jest } from '@jest/globals';
import { Admission } from './admission.js';

afterEach(() => void jest.useRealTimers());

it('refuses the rest of a turn that has run long, and starts afresh with the next', () => {
  jest.useFakeTimers();
  const admission = new Admission();
  for (let count = 0; count < 1000; count++) admission.admit();
  const now = jest.spyOn(performance, 'now').mockReturnValue(performance.now() + 300);
  expect(() => admission.admit()).toThrow('overloaded');
  jest.runOnlyPendingTimers();
  admission.admit();
  // A pause with only a few requests behind it is no overload.
  now.mockReturnValue(60_000);
  expect(() => admission.admit()).not.toThrow();
});

it('holds 32 MiB of bodies, and more once some are done', () => {
  const admission = new Admission();
  const [release] = Array.from({ length: 32 }, () => admission.hold(2 ** 20));
  expect(() => admission.hold(2 ** 20)).toThrow('overloaded');
  release();
  expect(admission.hasRoom(2 ** 20)).toBe(true);
});
