import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { RolecallError } from '#operations';

export const NOT_JSON = 'The body is not valid JSON';

/** Makes JSON the only kind of body. */
export function acceptJsonOnly(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser<Buffer>('application/json', { parseAs: 'buffer' }, (request, bytes, done) => {
    let body: unknown;
    try {
      body = parseJsonBody(request.raw, bytes);
    } catch (error) {
      done(error as Error);
      return;
    }
    done(null, body);
  });
}

export function parseJsonBody(request: IncomingMessage, bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined;
  // Decoding would turn every bad sequence into U+FFFD, and so different ids into the same one.
  if (!isUtf8(bytes)) {
    const detail = request.headers['content-encoding'] ? 'must not be compressed' : 'is not valid UTF-8';
    throw new RolecallError('invalid_request', `The body ${detail}.`);
  }
  const text = bytes.toString();
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch (error) {
    throw new RolecallError('invalid_request', `${NOT_JSON}: ${(error as Error).message}`);
  }
}
