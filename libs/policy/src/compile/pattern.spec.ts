import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { SEED } from '../policy.fixture.js';
import { patternMatcher } from './pattern.js';

const over = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });

it('matches as a regular expression would, with only * special', () => {
  fc.assert(
    fc.property(over('ab.**'), over('ab.'), (pattern, name) => {
      const expression = new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`);
      expect(patternMatcher(pattern)(name)).toBe(expression.test(name));
    }),
    { ...SEED, numRuns: 3000 },
  );
});

it('answers for a pattern that would trap a backtracking matcher', () => {
  expect(patternMatcher(`${'*a'.repeat(100)}*b*`)('a'.repeat(250))).toBe(false);
});
