import { EXCHANGE_SCHEMA, REFRESH_SCHEMA } from '#tokens';
import type { ApiPart, Operation } from '../openapi/document.js';
import { arrayOf, objectOf, ref, STRING, type Schema } from '../openapi/schema.js';

export const JWKS_PATH = '/.well-known/jwks.json';

const REFRESH = { schema: REFRESH_SCHEMA, example: { refreshToken: 'the-last-refresh-token' } };
const EXCHANGE = { schema: EXCHANGE_SCHEMA, example: { token: 'the-providers-jwt', organizationId: 'demo-org' } };

function post(verb: string, summary: string, body: Operation['body'], answer: Schema, errors: number[]): Operation {
  const path = `/v1/tokens/${verb}`;
  return {
    method: 'post',
    path,
    operationId: `${verb}Token`,
    summary,
    body,
    answer,
    errors: [400, ...errors, 413, 429, 503],
  };
}

export const TOKENS_API: ApiPart = {
  tag: 'Tokens',
  schemas: {
    TokenPair: objectOf({
      accessToken: STRING,
      refreshToken: STRING,
      expiresIn: { type: 'integer', description: "The access token's life, in seconds." },
    }),
  },
  operations: [
    post(
      'exchange',
      "Trade an identity provider's JWT for one with permissions",
      EXCHANGE,
      ref('TokenPair'),
      [401, 403],
    ),
    post('refresh', 'Spend a refresh token on a new pair', REFRESH, ref('TokenPair'), [401, 403]),
    post('revoke', "End a refresh token's chain", REFRESH, { type: 'object' }, []),
    {
      method: 'get',
      path: JWKS_PATH,
      operationId: 'getJwks',
      summary: 'The public keys that verify access tokens',
      answer: objectOf({ keys: arrayOf({ type: 'object' }) }),
    },
  ],
};
