import type { Authenticator, ConnectionOptions } from '@nats-io/transport-node';

type Login = Pick<ConnectionOptions, 'user' | 'pass' | 'token' | 'authenticator'>;

export interface NatsAddress {
  readonly host: string;
  readonly port: number;
  readonly tls: boolean;
  readonly login: Login;
}

/** Errors never quote the input, which may hold a password. */
export function parseNatsUrls(urls: string, authenticator?: Authenticator): NatsAddress[] {
  try {
    const parsed = urls.split(',').map((url) => new URL(url.trim()));
    if (parsed.some((url) => !['nats:', 'tls:'].includes(url.protocol) || url.hostname === '')) throw new Error();
    const shared = parsed.find((url) => url.username !== '');
    return parsed.map((url) => ({
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || 4222),
      tls: parsed.some(({ protocol }) => protocol === 'tls:'),
      login: { ...loginOf(url.username === '' ? shared : url), ...(authenticator && { authenticator }) },
    }));
  } catch {
    throw new TypeError(
      'rolecall: natsUrl must be nats://host:port or tls://host:port, or several with commas between. Percent-encode any credentials.',
    );
  }
}

function loginOf(url: URL | undefined): Login {
  if (!url) return {};
  const user = decodeURIComponent(url.username);
  return url.password === '' ? { token: user } : { user, pass: decodeURIComponent(url.password) };
}
