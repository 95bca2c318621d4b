import { isUtf8 } from 'node:buffer';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Operation } from '#operations';
import type { Peer } from '../dispatch/call.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { inputOf } from './request-input.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Absent for a page or a probe. */
    operation?: Operation;
  }
}

/** A route for each operation. Hooks check its key and admit it before the body is read. */
export function addOperationRoutes(fastify: FastifyInstance, dispatcher: Dispatcher): void {
  for (const operation of dispatcher.operations) {
    fastify.route({
      method: operation.method,
      url: operation.path.replace(/{(\w+)}/g, ':$1'),
      config: { operation },
      handler: async (request, reply) => {
        if (operation.secret) reply.header('cache-control', 'no-store');
        const key = dispatcher.authenticate(operation, request.headers.authorization);
        const call = {
          transport: 'http',
          requestId: request.id,
          key,
          peer: peerOf(request),
          connection: request.socket,
        } as const;
        return dispatcher.answer(operation, inputOf(operation, request), call);
      },
    });
  }
}

function peerOf({ socket, protocol, host, headers }: FastifyRequest): Peer {
  return {
    address: socket.remoteAddress ?? '',
    origin: `${protocol}://${host}`,
    header: (name) => textOf(headers[name]),
  };
}

/** Node reads a header's bytes as Latin-1. */
function textOf(value: string | string[] | undefined): string | undefined {
  if (typeof value !== 'string' || value === '') return undefined;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}
