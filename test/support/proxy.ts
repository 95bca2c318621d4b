import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './ports.js';

export interface TestProxy {
  port: number;
  /** Keeps back what the server sends. What clients send still reaches it. */
  hold(): void;
  /** What is being kept back, so that a test can wait until the server has answered. */
  held(): Buffer;
  release(): void;
  /** Drops every connection, and each new one until `restore()`. */
  cut(): void;
  restore(): void;
  /** Sends new connections to another port. Open ones stay. */
  leadTo(port: number): void;
  stop(): Promise<void>;
}

/** A TCP proxy on loopback, in front of a server that the test started. */
export async function startProxy(targetPort: number): Promise<TestProxy> {
  const sockets = new Set<Socket>();
  /** A null chunk is the end of the connection. */
  let backlog: { client: Socket; chunk: Buffer | null }[] | undefined;
  let isCut = false;

  const deliver = (client: Socket, chunk: Buffer | null) => {
    if (backlog) backlog.push({ client, chunk });
    else if (chunk) client.write(chunk);
    else client.end();
  };

  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return void client.resetAndDestroy();
    const upstream = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    for (const socket of [client, upstream]) {
      sockets.add(socket.unref());
      socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
    }
    client.on('close', () => upstream.destroy()).pipe(upstream);
    upstream.on('data', (chunk: Buffer) => deliver(client, chunk)).on('close', () => deliver(client, null));
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  server.unref();

  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };

  return {
    port,
    hold: () => void (backlog ??= []),
    held: () => Buffer.concat((backlog ?? []).flatMap(({ chunk }) => (chunk ? [chunk] : []))),
    release() {
      const waiting = backlog ?? [];
      backlog = undefined;
      for (const { client, chunk } of waiting) deliver(client, chunk);
    },
    cut,
    restore: () => void (isCut = false),
    leadTo: (next) => void (targetPort = next),
    async stop() {
      cut();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** The same URL, through the proxy. */
export function viaProxy(url: string, proxy: TestProxy): string {
  return Object.assign(new URL(url), { port: String(proxy.port) }).href;
}
