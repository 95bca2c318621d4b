import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { describeRedis, parseRedisUrl } from './redis-url.js';

describe('a Redis URL', () => {
  it('names Sentinels, a master, a database and two logins', () => {
    const address = parseRedisUrl('rediss+sentinel://app:a%40b@one,[::1]:7/main/2?sentinelPassword=c+d');
    expect(address).toEqual({
      topology: 'sentinel',
      secure: true,
      username: 'app',
      password: 'a@b',
      hosts: [
        { host: 'one', port: 26_379 },
        { host: '::1', port: 7 },
      ],
      master: 'main',
      db: 2,
      sentinel: { password: 'c+d' },
    });
    expect(describeRedis(address)).toBe('the master main of the Sentinels at one:26379, [::1]:7');
  });

  it.each([
    ['redis://:hunter2@a,b', 'one host'],
    ['redis://:hunter2@a:1,b:2', 'one host'],
    ['redis+sentinel://:hunter2@a,b', "master's name"],
    ['redis+sentinel://a/main?password=hunter2', 'only options'],
    ['redis+cluster://hunter2@a', 'user:password@'],
    ['redis+cluster://:hunter2/@a', 'percent-encoded'],
    ['redis+cluster://:hunter2%@a', '%25'],
    ['redis+cluster://:hunter2@a,,b', 'host 2'],
    ['redis+cluster://:hunter2@a:65536', 'host 1'],
    ['redis+cluster://:hunter2@a/1', 'no database'],
  ])('%s is refused without being quoted', (url, cause) => {
    expect(() => parseRedisUrl(url)).toThrow(cause);
    expect(() => parseRedisUrl(url)).not.toThrow('hunter2');
  });

  it('carries any percent-encoded password', () => {
    const property = fc.property(fc.string({ minLength: 1, unit: 'grapheme' }), (password) => {
      const address = parseRedisUrl(`redis+cluster://:${encodeURIComponent(password)}@a`);
      expect(address).toMatchObject({ password, hosts: [{ host: 'a', port: 6379 }] });
    });
    fc.assert(property, { seed: 7 });
  });
});
