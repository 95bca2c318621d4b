import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { clientAddress, networkOf } from './address.js';

describe('a caller’s address', () => {
  it.each([
    [0, '192.0.2.1', 'peer'],
    [1, '192.0.2.1, 192.0.2.2:443', '192.0.2.2'],
    [2, '192.0.2.1, [2001:db8::1]:443, 192.0.2.3', '2001:db8::1'],
    [2, '192.0.2.1', 'peer'],
    [1, 'nonsense', 'peer'],
    [1, undefined, 'peer'],
  ])('behind %i proxies, with X-Forwarded-For %s, is %s', (hops, header, expected) => {
    expect(clientAddress('peer', header, hops)).toBe(expected);
  });

  it('counts with the rest of its /64, and with no other', () => {
    const half = fc
      .array(fc.constantFrom('0', '1', 'ABC'), { minLength: 4, maxLength: 4 })
      .map((groups) => groups.join(':'));
    const grouped = fc.property(half, half, half, half, (net, other, host, second) => {
      expect(networkOf(`${net}:${host}`)).toBe(networkOf(`${net}:${second}`));
      expect(networkOf(`${net}:${host}`) === networkOf(`${other}:${host}`)).toBe(net === other);
    });
    fc.assert(grouped, { seed: 8 });
  });

  it('counts as IPv4 when it is one in IPv6’s form', () => {
    fc.assert(
      fc.property(fc.ipV4(), (address) => networkOf(`::ffff:${address}`) === address),
      { seed: 8 },
    );
  });
});
