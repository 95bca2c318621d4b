import { once } from 'node:events';
import { connect } from 'node:net';

/** A connection on which a test writes the exact bytes, which `fetch` would correct or refuse. */
export async function openWire(port: number) {
  const socket = connect(port, '127.0.0.1');
  let received = '';
  socket.setEncoding('utf8').on('data', (chunk) => (received += chunk));
  const closed = new Promise((resolve) => socket.once('close', resolve));
  await once(socket, 'connect');
  socket.on('error', () => undefined);
  return { socket, closed, received: () => received };
}

export function head(line: string, headers: Record<string, string | number> = {}): string {
  const fields = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => `${name}: ${value}`);
  return [`${line} HTTP/1.1`, ...fields, '', ''].join('\r\n');
}

/** Throws until the whole answer is there. */
export function parseAnswer(text: string) {
  const [top, body] = text.replace('HTTP/1.1 100 Continue\r\n\r\n', '').split('\r\n\r\n');
  const [statusLine, ...fields] = top.split('\r\n');
  const headers = Object.fromEntries(fields.map((field) => field.split(': ')).map(([k, v]) => [k.toLowerCase(), v]));
  return { status: Number(statusLine.split(' ')[1]), headers, body: JSON.parse(body) };
}
