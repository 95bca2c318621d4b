export interface NatsAddress {
  readonly host: string;
  readonly port: number;
  readonly tls: boolean;
  /** Fields of the protocol's CONNECT message. */
  readonly login: Readonly<Record<string, string>>;
}

/** Errors never quote the input, which may hold a password. */
export function parseNatsUrls(urls: string): NatsAddress[] {
  try {
    const parsed = urls.split(',').map((url) => new URL(url.trim()));
    if (parsed.some((url) => !['nats:', 'tls:'].includes(url.protocol) || url.hostname === '')) throw new Error();
    const shared = parsed.find((url) => url.username !== '');
    return parsed.map((url) => ({
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || 4222),
      tls: parsed.some(({ protocol }) => protocol === 'tls:'),
      login: loginOf(url.username === '' ? shared : url),
    }));
  } catch {
    throw new TypeError(
      'rolecall: natsUrl must be nats://host:port or tls://host:port, or several with commas between. Percent-encode any credentials.',
    );
  }
}

function loginOf(url: URL | undefined): Record<string, string> {
  if (!url) return {};
  const user = decodeURIComponent(url.username);
  return url.password === '' ? { auth_token: user } : { user, pass: decodeURIComponent(url.password) };
}
