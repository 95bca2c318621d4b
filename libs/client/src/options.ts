import { NOT_IN_A_BROWSER } from './errors.js';

type Pem = string | Buffer;

export interface RolecallOptions {
  /** Such as `http://localhost:8080`. It may have a path, for a server behind a proxy. */
  url: string;
  /** Null for a client that uses only `tokens`. Undefined is an error, since it is what an unset variable gives. */
  apiKey: string | null;
  /** The deadline of a call, retries included. Default 3000. */
  timeoutMs?: number;
  /** How often a call that is safe to repeat is repeated. Default 2. */
  retries?: number;
  /** For an `https` URL: the authorities to trust, and a client certificate. */
  tls?: { ca?: Pem | Pem[]; cert?: Pem; key?: Pem; passphrase?: string; servername?: string };
}

export interface Settings extends Required<Omit<RolecallOptions, 'url'>> {
  url: URL;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** No message repeats a value: a key in the wrong option must not reach a log. */
export function settingsOf({ url, apiKey, timeoutMs = 3000, retries = 2, tls }: RolecallOptions): Settings {
  if ((globalThis as { window?: { document?: unknown } }).window?.document) throw new Error(NOT_IN_A_BROWSER);

  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (address?.protocol !== 'http:' && address?.protocol !== 'https:') {
    throw new TypeError('Rolecall: url must be an http or https URL, such as http://localhost:8080.');
  }
  if (address.username || address.password || address.search || address.hash) {
    throw new TypeError('Rolecall: url must have no user, password, query or fragment. Give the key as apiKey.');
  }
  if (tls && address.protocol !== 'https:') throw new TypeError('Rolecall: tls needs an https url.');

  const key = typeof apiKey === 'string' ? apiKey.trim() : '';
  if (apiKey !== null && !/^[ -~]+$/.test(key)) {
    throw new TypeError('Rolecall: apiKey is missing, or is not printable ASCII. To use only tokens, give null.');
  }
  if (!Number.isFinite(timeoutMs) || timeoutMs <= 0 || timeoutMs > LONGEST_TIMER_MS) {
    throw new TypeError(`Rolecall: timeoutMs must be a number above 0, up to ${LONGEST_TIMER_MS}.`);
  }
  if (!Number.isInteger(retries) || retries < 0) throw new TypeError('Rolecall: retries must be 0, 1, 2, and so on.');
  return { url: address, apiKey: key || null, timeoutMs, retries, tls: tls ?? {} };
}
