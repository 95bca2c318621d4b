import type { ExchangeRequest, RefreshRequest, TokenPair } from './messages/index.js';
import { toJson } from './transport/encode.js';
import { isEmpty, isTokenPair } from './transport/shapes.js';
import type { Call, Transport } from './transport/transport.js';

const MAY_BE_SPENT = 'The refresh token may be spent, and sending it again would end its chain: make a new exchange.';

function post<Request>(route: string, request: Request, credential: keyof Request): Omit<Call, 'shape'> {
  const body = toJson(request);
  return { method: 'POST', path: `/v1/tokens/${route}`, body, keyless: true, secret: request[credential] };
}

/** The routes whose credential is the token in the request. The API key is not sent. */
export class TokenClient {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Safe to repeat: at worst it leaves a chain whose token nobody holds. */
  async exchange(request: ExchangeRequest): Promise<TokenPair> {
    return this.#transport.send({ ...post('exchange', request, 'token'), shape: isTokenPair });
  }

  /** Spends the refresh token, so it is never sent again once it may have arrived. */
  async refresh(request: RefreshRequest): Promise<TokenPair> {
    const call = post('refresh', request, 'refreshToken');
    return this.#transport.send({ ...call, shape: isTokenPair, once: MAY_BE_SPENT });
  }

  /** Ends the chain, if there is one. Its access tokens live until they expire. */
  async revoke(request: RefreshRequest): Promise<void> {
    await this.#transport.send({ ...post('revoke', request, 'refreshToken'), shape: isEmpty });
  }
}
