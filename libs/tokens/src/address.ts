import { isIP, isIPv6 } from 'node:net';

/** Each of `hops` proxies appends the address that it saw. Whatever stands further left is the caller's own claim. */
export function clientAddress(peer: string, forwardedFor: string | string[] | undefined, hops: number): string {
  if (hops === 0) return peer;
  const entry = [forwardedFor ?? []].flat().join(',').split(',').at(-hops)?.trim() ?? '';
  const address = (/^\[(.+)\](?::\d+)?$/.exec(entry) ?? /^([\d.]+):\d+$/.exec(entry))?.[1] ?? entry;
  return isIP(address) ? address.replace(/%.*/, '') : peer;
}

/** What one caller is taken to own: an IPv4 address, or an IPv6 /64. */
export function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  const canonical = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  if (groups.slice(0, 6).join(':') !== '0:0:0:0:0:ffff') return `${groups.slice(0, 4).join(':')}::/64`;
  const halves = groups.slice(6).map((group) => parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 255]).join('.');
}
