import { type AddressInfo, createServer } from 'node:net';

export const LOOPBACK = '127.0.0.1';

function probe(port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).once('error', reject);
    server.listen(port, LOOPBACK, () => {
      const bound = (server.address() as AddressInfo).port;
      server.close(() => resolve(bound));
    });
  });
}

export function anyFreePort(): Promise<number> {
  return probe(0);
}

export function isPortFree(port: number): Promise<boolean> {
  return probe(port).then(
    () => true,
    () => false,
  );
}
