import http from 'node:http';
import https from 'node:https';
import { urlToHttpOptions } from 'node:url';
import type { Settings } from '../options.js';

export interface Message {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  path: string;
  body?: string;
  headers?: Record<string, string>;
  /** Sent without the API key. */
  keyless?: boolean;
}

export interface Reply {
  status: number;
  retryAfter: string | undefined;
  text: string;
}

export interface Breakdown {
  cause: string;
  /** With `none`, the server cannot have seen the request. A `reused` one may have been closed while it was idle. */
  connection: 'none' | 'new' | 'reused';
}

const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const IDLE_MS = 30_000;

/** Single exchanges with the server, over pooled connections. It knows nothing of retries or answers. */
export class Connections {
  // Truly private, so that `util.inspect` shows neither the API key nor the TLS key.
  readonly #authorization: Record<string, string>;
  readonly #pooled: http.Agent;
  readonly #unpooled: http.Agent;
  readonly #protocol: typeof http | typeof https;
  readonly #host: Pick<http.RequestOptions, 'hostname' | 'port'>;
  readonly #prefix: string;

  constructor({ url, apiKey, tls }: Settings) {
    const { hostname, port } = urlToHttpOptions(url);
    this.#host = { hostname, port };
    this.#prefix = url.pathname.replace(/\/+$/, '');
    this.#authorization = apiKey === null ? {} : { authorization: `Bearer ${apiKey}` };
    this.#protocol = url.protocol === 'https:' ? https : http;
    this.#pooled = new this.#protocol.Agent({ ...tls, keepAlive: true, timeout: IDLE_MS });
    this.#unpooled = new this.#protocol.Agent({ ...tls, keepAlive: false });
  }

  exchange(message: Message, timeoutMs: number, fresh: boolean): Promise<Reply | Breakdown> {
    const { method, path, body, headers, keyless } = message;
    return new Promise((resolve) => {
      const request = this.#protocol.request({
        ...this.#host,
        method,
        path: this.#prefix + path,
        agent: fresh ? this.#unpooled : this.#pooled,
        headers: {
          'user-agent': 'rolecall-client',
          ...(!keyless && this.#authorization),
          ...headers,
          ...(body !== undefined && { 'content-type': 'application/json' }),
        },
      });
      let connected = false;
      const giveUp = (cause: string): void => {
        clearTimeout(timer);
        resolve({ cause, connection: request.reusedSocket ? 'reused' : connected ? 'new' : 'none' });
        request.destroy();
      };
      // Only the code is kept: a parser's error holds the bytes received, which may echo the key.
      const onError = (error: NodeJS.ErrnoException): void => giveUp(error.code ?? error.message);
      const timer = setTimeout(giveUp, timeoutMs, 'timed out');

      request.on('error', onError);
      request.on('socket', (socket) => {
        if (socket.connecting) socket.once('connect', () => (connected = true));
        else connected = true;
      });
      request.on('response', (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('error', onError);
        response.on('data', (chunk: Buffer) => {
          size += chunk.length;
          if (size > MAX_REPLY_BYTES) giveUp('the reply is larger than 64 MiB');
          else chunks.push(chunk);
        });
        response.on('end', () => {
          clearTimeout(timer);
          const text = Buffer.concat(chunks).toString();
          resolve({ status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'], text });
        });
      });
      // With a string, Node would write the headers in the body's encoding too.
      request.end(body === undefined ? undefined : Buffer.from(body));
    });
  }

  close(): void {
    this.#pooled.destroy();
    this.#unpooled.destroy();
  }
}
