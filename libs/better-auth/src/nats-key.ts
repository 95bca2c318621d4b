import { credsAuthenticator, nkeyAuthenticator, type Authenticator } from '@nats-io/transport-node';

export interface NatsKeyOptions {
  /** The contents of a `.creds` file, which holds a user JWT and its seed. */
  natsCreds?: string | Uint8Array;
  /** A user's NKey seed, which starts with `SU`. */
  natsNkey?: string | Uint8Array;
}

export function keyAuthenticator({ natsCreds, natsNkey }: NatsKeyOptions): Authenticator | undefined {
  if (natsCreds !== undefined && natsNkey !== undefined) {
    throw new TypeError('rolecall: give natsCreds or natsNkey, not both.');
  }
  if (natsCreds !== undefined) {
    return tried(
      () => credsAuthenticator(Buffer.from(`${textOf(natsCreds)}\n`)),
      'natsCreds must be the contents of a .creds file, with a user JWT and its seed.',
    );
  }
  if (natsNkey === undefined) return undefined;
  return tried(
    () => nkeyAuthenticator(Buffer.from(textOf(natsNkey))),
    "natsNkey must be a user's NKey seed, which starts with SU.",
  );
}

/** Signs once, so that a bad key stops the start and not each event. The error never quotes the key. */
function tried(make: () => Authenticator, advice: string): Authenticator {
  try {
    const authenticator = make();
    const { nkey } = authenticator('trial') as { nkey: string };
    if (!nkey.startsWith('U')) throw new Error();
    return authenticator;
  } catch {
    throw new TypeError(`rolecall: ${advice}`);
  }
}

function textOf(contents: string | Uint8Array): string {
  const encoding = contents[0] === 0xff ? 'utf-16le' : contents[0] === 0xfe ? 'utf-16be' : 'utf-8';
  const text = typeof contents === 'string' ? contents : new TextDecoder(encoding).decode(contents);
  return text.replaceAll('\r\n', '\n').trim();
}
