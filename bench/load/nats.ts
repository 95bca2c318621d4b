import { connect, type Socket } from 'node:net';
import type { Pair } from '../dataset.js';
import { percentiles } from '../statistics.js';
import type { Measure } from './sample.js';

const YES = '"allowed":true';
const NO = '"allowed":false';
const REPLY = /MSG \S+ (\d+) \d+\r\n(.*)\r\n/g;
const PATIENCE_MS = 5000;

/**
 * Keeps as many requests in flight as wrk does, `perSocket` of them on each connection, and checks every answer.
 * It speaks the protocol itself: it shares its core with the NATS server, and a client library would be what was measured.
 */
export function natsMeasure(port: number, key: string, pairs: Pair[], perSocket = 1): Measure {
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
      const slots = Array.from({ length: perSocket }, (_, id) => ({ id, index: 0, sentAt: 0 }));
      let waiting = perSocket;
      const request = (slot: (typeof slots)[number], now: number) => {
        slot.index = sent++ % pairs.length;
        slot.sentAt = now;
        return `HPUB rolecall.v1.check ${inbox}.${slot.id}${tails[slot.index]}`;
      };
      // Replies are far smaller than a segment, so on loopback they arrive whole.
      const callback = (length: number, buffer: Buffer) => {
        const text = buffer.toString('latin1', 0, length);
        const now = performance.now();
        let next = text.includes('PING\r\n') ? 'PONG\r\n' : '';
        for (const [, id, answer] of text.matchAll(REPLY)) {
          const slot = slots[Number(id)];
          if (!answer.includes(pairs[slot.index].allowed ? YES : NO))
            socket.destroy(new Error(`Wrong answer: ${answer}`));
          latencies.push(now - slot.sentAt);
          if (now < deadline) next += request(slot, now);
          else waiting--;
        }
        if (next) socket.write(next, 'latin1');
        if (waiting === 0) socket.end();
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
      socket.write(`CONNECT {"verbose":false,"headers":true}\r\n`);
      for (const slot of slots)
        socket.write(`SUB ${inbox}.${slot.id} ${slot.id}\r\n${request(slot, performance.now())}`);
    };
    await Promise.all(Array.from({ length: connections / perSocket }, () => new Promise<void>(run))).finally(() =>
      clearTimeout(timer),
    );
    return { rate: latencies.length / seconds, ...percentiles(latencies) };
  };
}
