import { lookup } from 'node:dns/promises';
import type { AddressInfo } from 'node:net';
import { isIPv6 } from 'node:net';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import type { Config } from '../../config/config.js';

const UNKNOWN_HOST = 'that is not an address of this machine. Set HOST to one that is, or to 0.0.0.0 for all of them.';

const ADVICE: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Stop what uses it, or set PORT to another.',
  EACCES: 'this user may not open that port. Set PORT to 1024 or above.',
  EADDRNOTAVAIL: UNKNOWN_HOST,
  ENOTFOUND: UNKNOWN_HOST,
  EAI_AGAIN: UNKNOWN_HOST,
};

/** Resolves to the server's URL. */
export async function listen(app: NestFastifyApplication, { host, port, tlsCertPath }: Config): Promise<string> {
  const shown = isIPv6(host) ? `[${host}]` : host;
  try {
    // Given "localhost", Fastify would open a second server, which a stop would not drain.
    const { address } = await lookup(host, { verbatim: false });
    await app.getHttpAdapter().getInstance().listen({ host: address, port });
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new Error(`HTTP cannot listen on ${shown}:${port}: ${ADVICE[code] ?? message}`, { cause });
  }
  return `${tlsCertPath ? 'https' : 'http'}://${shown}:${(app.getHttpServer().address() as AddressInfo).port}`;
}
