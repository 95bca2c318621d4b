import { filePath, oneOf } from './kinds.js';
import { Setting } from './setting.js';

const CLIENT_AUTH = ['required', 'optional'] as const;

/** The settings for TLS and credentials. Postgres takes its own in `DATABASE_URL`, as psql does. */
export class TlsConfig {
  @Setting({
    variable: 'ROLECALL_TLS_CERT',
    description: 'The PEM certificate chain for HTTP and gRPC. If it is set, both ports accept only TLS.',
    kind: filePath,
  })
  readonly tlsCertPath?: string;

  @Setting({
    variable: 'ROLECALL_TLS_KEY',
    description: 'The unencrypted PEM private key of `ROLECALL_TLS_CERT`.',
    kind: filePath,
  })
  readonly tlsKeyPath?: string;

  @Setting({
    variable: 'ROLECALL_TLS_CLIENT_CA',
    description:
      "The PEM certificate authorities that sign callers' certificates. Without it, callers are not asked for one.",
    kind: filePath,
  })
  readonly tlsClientCaPath?: string;

  @Setting({
    variable: 'ROLECALL_TLS_CLIENT_AUTH',
    default: 'required',
    description:
      'Whether callers need a certificate when `ROLECALL_TLS_CLIENT_CA` is set. Probes and `/metrics` never do.',
    kind: oneOf(CLIENT_AUTH),
  })
  readonly tlsClientAuth!: (typeof CLIENT_AUTH)[number];

  @Setting({
    variable: 'ROLECALL_REDIS_CA',
    description: "The PEM certificate authorities that verify the Redis server, in place of Node's built-in ones.",
    kind: filePath,
  })
  readonly redisCaPath?: string;

  @Setting({
    variable: 'ROLECALL_REDIS_CERT',
    description: 'The PEM client certificate to present to Redis.',
    kind: filePath,
  })
  readonly redisCertPath?: string;

  @Setting({
    variable: 'ROLECALL_REDIS_KEY',
    description: 'The unencrypted PEM private key of `ROLECALL_REDIS_CERT`.',
    kind: filePath,
  })
  readonly redisKeyPath?: string;

  @Setting({
    variable: 'ROLECALL_NATS_CA',
    description: "The PEM certificate authorities that verify the NATS server, in place of Node's built-in ones.",
    kind: filePath,
  })
  readonly natsCaPath?: string;

  @Setting({
    variable: 'ROLECALL_NATS_CERT',
    description: 'The PEM client certificate to present to NATS.',
    kind: filePath,
  })
  readonly natsCertPath?: string;

  @Setting({
    variable: 'ROLECALL_NATS_KEY',
    description: 'The unencrypted PEM private key of `ROLECALL_NATS_CERT`.',
    kind: filePath,
  })
  readonly natsKeyPath?: string;

  @Setting({
    variable: 'ROLECALL_NATS_CREDS',
    description:
      'A NATS credentials file, with a user JWT and its seed. Put a password or token in `NATS_URL` instead.',
    kind: filePath,
  })
  readonly natsCredsPath?: string;
}
