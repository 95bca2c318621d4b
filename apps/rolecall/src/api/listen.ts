import { lookup } from 'node:dns/promises';
import { type AddressInfo, isIPv6, type Server } from 'node:net';
import type { Config } from '../config/config.js';

const PORTS = {
  HTTP: { field: 'port', variable: 'PORT' },
  gRPC: { field: 'grpcPort', variable: 'GRPC_PORT' },
} as const;

function advice({ code, message }: NodeJS.ErrnoException, variable: string): string {
  switch (code) {
    case 'EADDRINUSE':
      return `the port is in use. Stop what uses it, or set ${variable} to another.`;
    case 'EACCES':
      return `this user may not open that port. Set ${variable} to 1024 or above.`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'that is not an address of this machine. Set HOST to one that is, or to 0.0.0.0 for all of them.';
    default:
      return message;
  }
}

/** Has `bind` open the transport's port on `server`. Resolves to `host:port`, or rejects with what to do about it. */
export async function listen(
  transport: keyof typeof PORTS,
  config: Pick<Config, 'host' | 'port' | 'grpcPort'>,
  server: Pick<Server, 'address'>,
  bind: (at: { host: string; port: number }) => Promise<unknown>,
): Promise<string> {
  const { field, variable } = PORTS[transport];
  const { host, [field]: port } = config;
  const shown = isIPv6(host) ? `[${host}]` : host;
  try {
    // Given "localhost", Fastify would open a second server, which a stop would not drain.
    const { address } = await lookup(host, { verbatim: false });
    await bind({ host: address, port });
  } catch (cause) {
    throw new Error(`${transport} cannot listen on ${shown}:${port}: ${advice(cause as Error, variable)}`, { cause });
  }
  return `${shown}:${(server.address() as AddressInfo).port}`;
}
