import { duration, filePath, integer, matching, url } from './kinds.js';
import { Setting, SETTINGS } from './setting.js';
import { TlsConfig } from './tls-config.js';

const name = matching(/^\P{Cc}{1,500}$/u, 'at most 500 characters on one line');

/** The settings for token exchange, which is off without the first four. */
export class TokenConfig extends TlsConfig {
  @Setting({
    variable: 'ROLECALL_IDP_ISSUER',
    description: "The `iss` claim that the identity provider's tokens must have. Token exchange needs it.",
    kind: name,
  })
  readonly idpIssuer?: string;

  @Setting({
    variable: 'ROLECALL_IDP_AUDIENCE',
    description: "The `aud` claim that the identity provider's tokens must have. Token exchange needs it.",
    kind: name,
  })
  readonly idpAudience?: string;

  @Setting({
    variable: 'ROLECALL_IDP_JWKS_URL',
    description: 'Where the identity provider publishes its keys. Token exchange needs it.',
    kind: url('https', 'http'),
  })
  readonly idpJwksUrl?: string;

  @Setting({
    variable: 'ROLECALL_SIGNING_KEY',
    description: 'The PEM private key that signs access tokens: P-256, Ed25519 or RSA. Token exchange needs it.',
    kind: filePath,
  })
  readonly signingKeyPath?: string;

  @Setting({
    variable: 'ROLECALL_PUBLISHED_KEYS',
    description:
      'PEM keys that are published but not used to sign, such as the next and the previous key in a rotation.',
    kind: { ...filePath, expected: 'paths of files, separated by commas' },
  })
  readonly publishedKeyPaths?: string;

  @Setting({
    variable: 'ROLECALL_IDP_JWKS_COOLDOWN',
    default: '5s',
    description: "The least time before a token with an unknown `kid` makes Rolecall fetch the provider's keys again.",
    kind: duration('1ms', '5m'),
  })
  readonly idpJwksCooldownMs!: number;

  @Setting({
    variable: 'ROLECALL_TOKEN_ISSUER',
    default: 'rolecall',
    description: 'The `iss` claim of the access tokens that Rolecall signs.',
    kind: name,
  })
  readonly tokenIssuer!: string;

  @Setting({
    variable: 'ROLECALL_TOKEN_AUDIENCE',
    default: 'rolecall',
    description: 'The `aud` claim of the access tokens that Rolecall signs.',
    kind: name,
  })
  readonly tokenAudience!: string;

  @Setting({
    variable: 'ROLECALL_TOKEN_TTL',
    default: '15m',
    description: 'The longest time that an access token is valid. It keeps a revoked permission for up to this long.',
    kind: duration('2s', '1d'),
  })
  readonly tokenTtlMs!: number;

  @Setting({
    variable: 'ROLECALL_TOKEN_CHAIN_TTL',
    default: '7d',
    description: 'How long a user can keep refreshing after a token exchange. Refreshing does not extend this time.',
    kind: duration('1s', '365d'),
  })
  readonly tokenChainTtlMs!: number;

  @Setting({
    variable: 'ROLECALL_TOKEN_ADDRESS_LIMIT',
    default: '600',
    description: 'The most token requests a minute from one IPv4 address or IPv6 /64, over all replicas.',
    kind: integer(1, 1_000_000),
  })
  readonly tokenAddressLimit!: number;

  @Setting({
    variable: 'ROLECALL_TOKEN_USER_LIMIT',
    default: '60',
    description: 'The most exchanges and refreshes a minute for one user, over all replicas.',
    kind: integer(1, 1_000_000),
  })
  readonly tokenUserLimit!: number;

  @Setting({
    variable: 'ROLECALL_TOKEN_PROXY_HOPS',
    default: '0',
    description:
      'How many of your proxies append to `X-Forwarded-For` on a token request. With 0, the header is ignored.',
    kind: integer(0, 10),
  })
  readonly tokenProxyHops!: number;
}

const NEEDED = ['idpIssuer', 'idpAudience', 'idpJwksUrl', 'signingKeyPath'] as const;

export function tokenMistakes(config: TokenConfig): string[] {
  const variableOf = (field: string): string => SETTINGS.get(field)?.variable ?? field;
  const given = [...NEEDED, 'publishedKeyPaths' as const].find((field) => config[field] !== undefined);
  if (given === undefined) return [];
  const mistakes = NEEDED.filter((field) => config[field] === undefined).map(
    (field) => `${variableOf(field)} is not set: token exchange needs it beside ${variableOf(given)}`,
  );
  if (config.idpIssuer === config.tokenIssuer) {
    mistakes.push(
      "ROLECALL_IDP_ISSUER and ROLECALL_TOKEN_ISSUER must differ, or access tokens could pass for the provider's",
    );
  }
  if (/^\w+:\/\/[^/]*@/.test(config.idpJwksUrl ?? '')) mistakes.push('ROLECALL_IDP_JWKS_URL must hold no credentials');
  return mistakes;
}
