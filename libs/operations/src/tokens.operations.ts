import { storable, text } from './fields.js';
import { declare } from './operation.js';
import { closed, described, INTEGER, listOf, named, OBJECT, open, STRING } from './schema.js';

const MAX_TOKEN_LENGTH = 32_768;

const PAIR = open({
  accessToken: STRING,
  refreshToken: STRING,
  expiresIn: described("The access token's life, in seconds.", INTEGER),
});
const pair = named('TokenPair', PAIR, 'TokenPair');

const refreshing = {
  method: 'POST',
  request: named('RefreshRequest', closed({ refreshToken: text(undefined, MAX_TOKEN_LENGTH) })),
  example: { refreshToken: 'the-last-refresh-token' },
  secret: true,
} as const;

/** The token in the request is the credential. They are served only while token exchange is on. */
export const TOKEN_OPERATIONS = declare(
  { tag: 'Tokens', scope: null },
  {
    exchangeToken: {
      summary: "Trade an identity provider's JWT for one with permissions",
      method: 'POST',
      path: '/v1/tokens/exchange',
      request: named(
        'ExchangeRequest',
        closed(
          { token: text("The identity provider's JWT.", MAX_TOKEN_LENGTH) },
          { organizationId: storable('Left out for a platform token.') },
        ),
      ),
      example: { token: 'the-providers-jwt', organizationId: 'demo-org' },
      secret: true,
      answer: pair,
      errors: [400, 401, 403, 413, 429, 503],
    },
    refreshToken: {
      ...refreshing,
      summary: 'Spend a refresh token on a new pair',
      path: '/v1/tokens/refresh',
      answer: pair,
      errors: [400, 401, 403, 413, 429, 503],
    },
    revokeToken: {
      ...refreshing,
      summary: "End a refresh token's chain",
      path: '/v1/tokens/revoke',
      answer: OBJECT,
      errors: [400, 413, 429, 503],
    },
    getJwks: {
      summary: 'The public keys that verify access tokens',
      method: 'GET',
      path: '/.well-known/jwks.json',
      answer: open({ keys: listOf(OBJECT) }),
    },
  },
);
