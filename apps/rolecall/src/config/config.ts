import { type ApiKey, apiKeyList } from './api-key.js';
import { duration, filePath, host, integer, matching, oneOf, subject, url, urlList } from './kinds.js';
import { redisUrl } from './redis-url.kind.js';
import { Setting } from './setting.js';
import { TokenConfig } from './token-config.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

const DECISION_LOGS = ['none', 'denials', 'all'] as const;

const TRIGGER_NEEDS = ['optional', 'required'] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];

/** Every setting, declared once, here or in a class that this extends. `loadConfig` fills and validates it. */
export class Config extends TokenConfig {
  @Setting({
    variable: 'DATABASE_URL',
    secret: true,
    required: true,
    description: 'The Postgres database with your users and their roles. Without triggers, read-only access is enough.',
    kind: url('postgres', 'postgresql'),
  })
  readonly databaseUrl!: string;

  @Setting({
    variable: 'ROLECALL_DATABASE_POOL_SIZE',
    default: '10',
    description: 'The most connections that one replica opens for reads.',
    kind: integer(1, 1000),
  })
  readonly databasePoolSize!: number;

  @Setting({
    variable: 'ROLECALL_DATABASE_TIMEOUT',
    default: '2s',
    description: 'How long to wait for Postgres before answering 503.',
    kind: duration('1ms'),
  })
  readonly databaseTimeoutMs!: number;

  @Setting({
    variable: 'ROLECALL_TRIGGERS',
    default: 'optional',
    description:
      'With `required`, a replica that finds no triggers is not ready and answers 503, rather than rely on events.',
    kind: oneOf(TRIGGER_NEEDS),
  })
  readonly triggers!: (typeof TRIGGER_NEEDS)[number];

  @Setting({
    variable: 'REDIS_URL',
    secret: true,
    description:
      'The Redis in which replicas share their cache. Without it, each replica caches only in its own memory.',
    kind: redisUrl,
  })
  readonly redisUrl?: string;

  @Setting({
    variable: 'ROLECALL_REDIS_PREFIX',
    default: 'rolecall',
    description: 'The start of every Redis key.',
    kind: matching(/^[\w.:{}/-]{1,100}$/, 'at most 100 letters, digits and the characters _ . : { } / -'),
  })
  readonly redisPrefix!: string;

  @Setting({
    variable: 'NATS_URL',
    secret: true,
    description:
      "The NATS server, with JetStream, for changes and API requests. Separate a cluster's servers with commas.",
    kind: urlList('nats', 'tls'),
  })
  readonly natsUrl?: string;

  @Setting({
    variable: 'ROLECALL_NATS_STREAM',
    default: 'ROLECALL',
    description: 'The name of the JetStream stream that carries changes to every replica.',
    kind: matching(/^[\w-]{1,100}$/, 'at most 100 letters, digits, underscores and hyphens'),
  })
  readonly natsStream!: string;

  @Setting({
    variable: 'ROLECALL_NATS_PREFIX',
    default: 'rolecall',
    description: "The start of Rolecall's own NATS subjects: `<prefix>.v1.*` for API requests, and `<prefix>.changes`.",
    kind: subject,
  })
  readonly natsPrefix!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_MEMBER_ADDED',
    default: 'auth.member.added',
    description: 'The subject that announces a new member.',
    kind: subject,
  })
  readonly subjectMemberAdded!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_MEMBER_ROLE_CHANGED',
    default: 'auth.member.role-changed',
    description: "The subject that announces a change of a member's roles.",
    kind: subject,
  })
  readonly subjectMemberRoleChanged!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_MEMBER_REMOVED',
    default: 'auth.member.removed',
    description: 'The subject that announces the removal of a member.',
    kind: subject,
  })
  readonly subjectMemberRemoved!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_USER_CHANGED',
    default: 'auth.user.changed',
    description: 'The subject that announces a change to a user, such as a ban or a platform role.',
    kind: subject,
  })
  readonly subjectUserChanged!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_ORGANIZATION_CHANGED',
    default: 'auth.organization.changed',
    description: 'The subject that announces a change to an organization.',
    kind: subject,
  })
  readonly subjectOrganizationChanged!: string;

  @Setting({
    variable: 'ROLECALL_SUBJECT_RESOURCE_CHANGED',
    default: 'auth.resource.changed',
    description: 'The subject that announces a change to a resource or its members. Used only if resources are mapped.',
    kind: subject,
  })
  readonly subjectResourceChanged!: string;

  @Setting({ variable: 'HOST', default: '127.0.0.1', description: 'The address to listen on.', kind: host })
  readonly host!: string;

  @Setting({
    variable: 'PORT',
    default: '8080',
    description: 'The HTTP port. With 0, a free port is chosen.',
    kind: integer(0, 65_535),
  })
  readonly port!: number;

  @Setting({
    variable: 'GRPC_PORT',
    default: '50051',
    description: 'The gRPC port. With 0, a free port is chosen.',
    kind: integer(0, 65_535),
  })
  readonly grpcPort!: number;

  @Setting({
    variable: 'ROLECALL_PUBLIC_URL',
    description: "The address of Rolecall that AuthZEN's metadata gives. Without it, the request's address is used.",
    kind: matching(/^https?:\/\/[\w.:[\]-]+(\/[\w.~/-]*)?$/, 'an http or https URL with no credentials or query'),
  })
  readonly publicUrl?: string;

  @Setting({
    variable: 'ROLECALL_API_KEYS',
    secret: true,
    default: '',
    description: 'The API keys that callers may present. The scope of each is `check` or `admin`.',
    kind: apiKeyList,
  })
  readonly apiKeys!: readonly ApiKey[];

  /** Set when the keys came from `ROLECALL_API_KEYS_FILE`, which is then followed. */
  readonly apiKeysPath?: string;

  @Setting({
    variable: 'ROLECALL_POLICY',
    description: 'The policy file. Without it, the default policy applies.',
    kind: filePath,
  })
  readonly policyPath?: string;

  @Setting({
    variable: 'ROLECALL_SOURCE',
    description:
      "The source mapping, which names your tables and columns. Without it, Better Auth's tables are detected.",
    kind: filePath,
  })
  readonly sourcePath?: string;

  @Setting({
    variable: 'ROLECALL_CACHE_TTL',
    default: '5m',
    description: 'How long a cache entry, which is about one user in one organization, is kept if nothing changes.',
    kind: duration('1ms'),
  })
  readonly cacheTtlMs!: number;

  @Setting({
    variable: 'ROLECALL_CACHE_MAX_ENTRIES',
    default: '100000',
    description: 'The most cache entries that one replica keeps in memory.',
    kind: integer(1, 10_000_000),
  })
  readonly cacheMaxEntries!: number;

  @Setting({
    variable: 'ROLECALL_MAX_STALENESS',
    default: '1s',
    description: 'The longest time that a change may take to reach every replica. The docs call this the bound.',
    kind: duration('50ms'),
  })
  readonly maxStalenessMs!: number;

  @Setting({
    variable: 'ROLECALL_STALE_IF_ERROR',
    default: '0',
    description:
      'How much longer a cached answer may be given, marked as stale, while Postgres is down. 0 turns this off.',
    kind: duration('0'),
  })
  readonly staleIfErrorMs!: number;

  @Setting({
    variable: 'ROLECALL_VERIFY_RATE',
    default: '10',
    description: 'How many cache entries a replica compares with Postgres each second. 0 turns this off.',
    kind: integer(0, 500),
  })
  readonly verifyRate!: number;

  @Setting({
    variable: 'ROLECALL_AUDIT_RETENTION',
    default: '90d',
    description: 'How long entries of the audit log are kept. With 0, they are kept forever.',
    kind: duration('0', '36500d'),
  })
  readonly auditRetentionMs!: number;

  @Setting({
    variable: 'ROLECALL_REQUEST_TIMEOUT',
    default: '10s',
    description: 'How long a caller may take to send one request, over HTTP or gRPC.',
    kind: duration('100ms'),
  })
  readonly requestTimeoutMs!: number;

  @Setting({
    variable: 'ROLECALL_SHUTDOWN_DELAY',
    default: '0',
    description:
      'How long a stopping replica still accepts requests, with `/readyz` at 503, so that a load balancer notices.',
    kind: duration('0'),
  })
  readonly shutdownDelayMs!: number;

  @Setting({
    variable: 'ROLECALL_SHUTDOWN_TIMEOUT',
    default: '10s',
    description: 'How long a stopping replica waits, after that delay, for the requests in flight to finish.',
    kind: duration('1ms'),
  })
  readonly shutdownTimeoutMs!: number;

  @Setting({
    variable: 'LOG_LEVEL',
    default: 'info',
    description: 'The lowest level of message that is logged.',
    kind: oneOf(LOG_LEVELS),
  })
  readonly logLevel!: LogLevel;

  @Setting({
    variable: 'ROLECALL_DECISION_LOG',
    default: 'none',
    description: 'Which decisions are written to the log, whatever `LOG_LEVEL` is.',
    kind: oneOf(DECISION_LOGS),
  })
  readonly decisionLog!: (typeof DECISION_LOGS)[number];
}
