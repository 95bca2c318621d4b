import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ApiKeys, warnOfShortSecrets } from './api-keys.js';

const keys = new ApiKeys({
  apiKeys: [
    { name: 'api', scope: 'check', secret: 'abc' },
    { name: 'ops', scope: 'admin', secret: 'abc:d' },
  ],
});

function outcome(header, scope = 'check') {
  try {
    return keys.authorize(header, scope).name;
  } catch (error) {
    return error.code;
  }
}

describe('ApiKeys', () => {
  it('lets an admin key check, and no check key administer', () => {
    expect(keys.authorize('Bearer abc:d', 'check')).toEqual({ name: 'ops', scope: 'admin' });
    expect(outcome('Bearer abc:d', 'admin')).toBe('ops');
    expect(outcome('Bearer abc', 'admin')).toBe('forbidden');
  });

  it('takes the scheme in any case', () => {
    expect(outcome('bEARER  abc')).toBe('api');
  });

  it.each([
    undefined,
    '',
    'abc',
    'Bearer ',
    'Basic abc',
    'x Bearer abc',
    'Bearer ABC',
    'Bearer abc\0',
    'Bearer ab\u0163',
  ])('refuses %j', (header) => {
    expect(outcome(header)).toBe('unauthenticated');
  });

  it('accepts no prefix or extension of a secret', () => {
    const tail = fc.string({ unit: fc.constantFrom('a', 'c', ':', 'd', '\0'), maxLength: 2 });
    fc.assert(
      fc.property(fc.nat(5), tail, (length, extra) => {
        const secret = 'abc:d'.slice(0, length) + extra;
        expect(outcome(`Bearer ${secret}`)).toBe({ abc: 'api', 'abc:d': 'ops' }[secret] ?? 'unauthenticated');
      }),
      { seed: 2, numRuns: 300 },
    );
  });
});

it('warns of each secret of fewer than 16 characters, by the name of its key', () => {
  const warnings = [];
  const apiKeys = [15, 16].map((length) => ({ name: `key${length}`, scope: 'check', secret: 'x'.repeat(length) }));
  warnOfShortSecrets(apiKeys, { warn: (...warning) => warnings.push(warning) });
  expect(warnings).toEqual([[{ key: 'key15' }, 'An API key is shorter than 16 characters, and easy to guess']]);
});
