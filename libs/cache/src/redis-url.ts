export interface RedisHost {
  readonly host: string;
  readonly port: number;
}

interface Login {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

interface Group extends Login {
  readonly secure: boolean;
  readonly hosts: readonly RedisHost[];
}

export interface SentinelAddress extends Group {
  readonly topology: 'sentinel';
  readonly master: string;
  readonly db: number;
  readonly sentinel: Login;
}

export interface ClusterAddress extends Group {
  readonly topology: 'cluster';
}

export type RedisAddress = { readonly topology: 'single'; readonly url: string } | SentinelAddress | ClusterAddress;

// URL takes one host only.
const GROUP = /^redis(s?)\+(sentinel|cluster):\/\/(?:([^/?#]*)@)?([^/?#@]*)(?:\/([^?#@]*))?(?:\?([^#]*))?$/;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

function decode(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw new Error('a % that is meant literally must be written %25');
  }
}

function splitAt(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function parseHosts(list: string, defaultPort: number): RedisHost[] {
  return list.split(',').map((item, index) => {
    const [, ipv6, name, digits] = HOST.exec(item.trim()) ?? [];
    const [host, port] = [ipv6 ?? name, Number(digits ?? defaultPort)];
    if (host !== undefined && port >= 1 && port <= 65_535) return { host, port };
    throw new Error(`host ${index + 1} is not a name or an address with an optional port from 1 to 65535`);
  });
}

/** Not URLSearchParams, which would read the + of a password as a space. */
function parseSentinelLogin(query: string): Login {
  const options = new Map(query ? query.split('&').map((pair) => splitAt(pair, '=')) : []);
  if ([...options.keys()].some((name) => name !== 'sentinelUsername' && name !== 'sentinelPassword')) {
    throw new Error('the only options are sentinelUsername and sentinelPassword');
  }
  return { username: decode(options.get('sentinelUsername')), password: decode(options.get('sentinelPassword')) };
}

/** Its errors quote nothing of the URL, since any part of a mistyped one may be a password. */
export function parseRedisUrl(url: string): RedisAddress {
  if (/^rediss?:\/\//.test(url)) {
    if (URL.canParse(url) && !new URL(url).host.includes(',')) return { topology: 'single', url };
    throw new Error('redis:// takes one host and port; several need redis+sentinel:// or redis+cluster://');
  }
  const [, secure, topology, login = '', hosts = '', path = '', query = ''] = GROUP.exec(url) ?? [];
  if (topology === undefined) throw new Error('the scheme is unknown, or a password is not percent-encoded');
  const [username, password] = splitAt(login, ':').map(decode);
  if (username !== undefined && password === undefined) throw new Error('credentials are user:password@ or :password@');
  const group = { secure: secure === 's', username, password };

  if (topology === 'cluster') {
    if (!/^0?$/.test(path) || query) throw new Error('a Cluster has no database number and no options');
    return { topology, ...group, hosts: parseHosts(hosts, 6379) };
  }
  const [, name, db = '0'] = /^([^/]+)(?:\/(\d{1,5})?)?$/.exec(path) ?? [];
  const master = decode(name);
  if (master === undefined) throw new Error("the hosts must be followed by the master's name: /NAME or /NAME/DATABASE");
  const sentinel = parseSentinelLogin(query);
  return { topology: 'sentinel', ...group, hosts: parseHosts(hosts, 26_379), master, db: Number(db), sentinel };
}

/** Without credentials. */
export function describeRedis(address: RedisAddress): string {
  if (address.topology === 'single') return new URL(address.url).host;
  const hosts = address.hosts.map(({ host, port }) => `${host.includes(':') ? `[${host}]` : host}:${port}`).join(', ');
  return address.topology === 'cluster'
    ? `the Cluster at ${hosts}`
    : `the master ${address.master} of the Sentinels at ${hosts}`;
}
