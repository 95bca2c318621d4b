import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { isPortFree, LOOPBACK } from '../../apps/rolecall/src/cli/dev/ports.js';

/**
 * A free TCP port that no other test process is given while this one lives, even while its server is down.
 * Holding the UDP port of the same number is the lock, and the range lies below the ports of outgoing connections.
 */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 200; attempt++) {
    const port = randomInt(12_000, 32_000);
    if ((await lock(port)) && (await isPortFree(port))) return port;
  }
  throw new Error('Found no free port on loopback.');
}

function lock(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = createSocket('udp4');
    socket.once('error', () => socket.close(() => resolve(false)));
    socket.bind(port, LOOPBACK, () => {
      socket.unref();
      resolve(true);
    });
  });
}
