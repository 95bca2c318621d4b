import { connect, type Socket } from 'node:net';
import type { Pair } from '../dataset.js';
import { percentiles } from '../statistics.js';
import type { Measure } from './sample.js';

const YES = '"allowed":true';
const NO = '"allowed":false';
const PATIENCE_MS = 5000;

/**
 * One request in flight on each connection, as with wrk, and every answer is checked. It speaks the protocol itself
 * because it shares its core with the NATS server, and a client library would be what was measured.
 */
export function natsMeasure(port: number, key: string, pairs: Pair[]): Measure {
  const headers = `NATS/1.0\r\nAuthorization: Bearer ${key}\r\n\r\n`;
  const tails = pairs.map(({ check }) => {
    const payload = headers + JSON.stringify(check);
    return ` ${headers.length} ${payload.length}\r\n${payload}\r\n`;
  });
  let inboxes = 0;

  return async ({ seconds, connections }) => {
    const latencies: number[] = [];
    const deadline = performance.now() + seconds * 1000;
    const sockets: Socket[] = [];
    let sent = 0;
    // One timer for all: a socket's own timeout is wound again at every read and write.
    const giveUp = () => sockets.forEach((socket) => socket.destroy(new Error('NATS did not answer.')));
    const timer = setTimeout(giveUp, seconds * 1000 + PATIENCE_MS);

    const run = (resolve: () => void, reject: (error: Error) => void) => {
      const inbox = `_INBOX.bench.${inboxes++}`;
      let index = 0;
      let sentAt = 0;
      const send = () => {
        index = sent++ % pairs.length;
        sentAt = performance.now();
        socket.write(`HPUB rolecall.v1.check ${inbox}${tails[index]}`, 'latin1');
      };
      // A reply is far smaller than a segment, so on loopback it arrives whole.
      const callback = (length: number, buffer: Buffer) => {
        const text = buffer.toString('latin1', 0, length);
        if (text.includes('PING\r\n')) socket.write('PONG\r\n');
        if (!text.includes(inbox) || !text.includes('}\r\n')) return true;
        if (!text.includes(pairs[index].allowed ? YES : NO)) socket.destroy(new Error(`Wrong answer: ${text}`));
        const now = performance.now();
        latencies.push(now - sentAt);
        if (now < deadline) send();
        else socket.end();
        return true;
      };
      const socket = connect({
        port,
        host: '127.0.0.1',
        noDelay: true,
        onread: { buffer: Buffer.alloc(4096), callback },
      });
      socket.on('error', reject).on('close', resolve);
      sockets.push(socket);
      socket.write(`CONNECT {"verbose":false,"headers":true}\r\nSUB ${inbox} 1\r\n`);
      send();
    };
    await Promise.all(Array.from({ length: connections }, () => new Promise<void>(run))).finally(() =>
      clearTimeout(timer),
    );
    return { rate: latencies.length / seconds, ...percentiles(latencies) };
  };
}
