import type { FastifyInstance, FastifyRequest } from 'fastify';
import { RolecallError } from '#permissions';
import type { Author } from '#store';
import { clientAddress, RateLimitedError, type TokenService } from '#tokens';
import type { Engine } from '../../../engine/index.js';
import type { ProblemFilter } from '../problem.filter.js';

const MAX_USER_AGENT = 512;

export interface TokenRouteParts {
  readonly service: TokenService;
  readonly engine: Engine;
  readonly problems: ProblemFilter;
  readonly proxyHops: number;
}

/** The JSON parser's message quotes the text around a mistake, which here is a token. */
function withoutExcerpt(error: unknown): unknown {
  const quotes = error instanceof RolecallError && error.message.startsWith('The body is not valid JSON');
  return quotes ? new RolecallError('invalid_request', 'The body is not valid JSON.') : error;
}

export function addTokenRoutes(
  fastify: FastifyInstance,
  { service, engine, problems, proxyHops }: TokenRouteParts,
): void {
  const addressOf = ({ socket, headers }: FastifyRequest): string =>
    clientAddress(socket.remoteAddress ?? '', headers['x-forwarded-for'], proxyHops);

  const post = (verb: string, answer: (input: unknown, author: Author) => Promise<object>): void => {
    fastify.route({
      method: 'POST',
      url: `/v1/tokens/${verb}`,
      handler: async (request, reply) => {
        reply.header('cache-control', 'no-store');
        const author = {
          address: addressOf(request),
          userAgent: request.headers['user-agent']?.slice(0, MAX_USER_AGENT),
        };
        await engine.requireStore();
        await service.admit(author.address);
        return answer(request.body, author);
      },
      errorHandler: (error, _request, reply) => {
        if (error instanceof RateLimitedError) reply.header('retry-after', error.retryAfterSeconds);
        problems.send(withoutExcerpt(error), reply);
      },
    });
  };

  post('exchange', (input, author) => service.exchange(input, author));
  post('refresh', (input, author) => service.refresh(input, author));
  post('revoke', (input, author) => service.revoke(input, author).then(() => ({})));
}
