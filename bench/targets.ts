import type { SubjectName } from './subjects.js';

export const LABELS: Record<SubjectName, string> = {
  empty: 'Empty node:http (the limit)',
  http: 'Rolecall, HTTP',
  strong: 'Rolecall, HTTP, strong',
  churn: 'Rolecall, HTTP, 100 role changes a second',
  large: 'Rolecall, HTTP, 1,000,000 memberships',
  miss: 'Rolecall, HTTP, every check a miss',
  nats: 'Rolecall, NATS',
  natsShared: 'Rolecall, NATS, 32 in flight on 4 connections',
  grpc: 'Rolecall, gRPC',
  batch: 'Rolecall, HTTP, batches of 100',
  client: 'Rolecall, 256 concurrent can() calls',
  inProcess: 'Rolecall, in process',
  textbook: 'Textbook Nest with one Redis GET',
  cerbos: 'Cerbos 0.55, HTTP',
  cerbosGrpc: 'Cerbos 0.55, gRPC',
  cerbosBatch: 'Cerbos 0.55, HTTP, batches of 100',
  betterAuth: "Better Auth's has-permission",
  casbin: 'node-casbin, in process',
};

export const RATIOS: [label: string, of: SubjectName, to: SubjectName, least: number][] = [
  ['Warm HTTP check ÷ empty node:http', 'http', 'empty', 0.8],
  ['Warm HTTP check ÷ Cerbos', 'http', 'cerbos', 4],
  ['gRPC check ÷ Cerbos gRPC', 'grpc', 'cerbosGrpc', 2],
  ['NATS check ÷ HTTP check', 'nats', 'http', 1],
  ['Strong check ÷ bounded check', 'strong', 'http', 0.7],
  ['Checks in batches of 100 ÷ single', 'batch', 'http', 25],
  ['Every check a miss ÷ Cerbos', 'miss', 'cerbos', 1.5],
  ['256 concurrent can() calls ÷ Cerbos', 'client', 'cerbos', 10],
  ['In process ÷ casbin', 'inProcess', 'casbin', 30],
  ['1,000,000 memberships ÷ 100,000', 'large', 'http', 0.9],
  ['Under 100 role changes a second ÷ none', 'churn', 'http', 0.8],
];

/** The application's commits with Rolecall, as a share of those without. */
export const WRITER_ROWS: [name: 'standby' | 'audited' | 'unattended' | 'alone', label: string, least?: number][] = [
  ['standby', 'standby 10 ms away', 0.85],
  ['audited', 'the same, each with an audit entry', 0.85],
  ['unattended', 'standby, and no replica on these cores'],
  ['alone', 'no standby and no fsync'],
];

/** Our own gRPC code against its library, by CPU time. The decoder has no target: it is kept because it fails closed. */
export const GRPC_PART_ROWS: [
  name: 'server' | 'shared' | 'check' | 'context' | 'batch',
  label: string,
  least?: number,
][] = [
  ['server', 'serving checks on 32 connections, against grpc-js', 1.5],
  ['shared', 'serving 32 checks at once on one connection, against grpc-js', 1.5],
  ['check', 'decoding a check, against protobufjs'],
  ['context', 'decoding a check with a context, against protobufjs'],
  ['batch', 'decoding a batch of 100, against protobufjs'],
];

export const MOST_MB = 250;
/** "Flat": the second half of the flood ends within this share of where the first half did. */
export const FLAT_WITHIN = 0.1;

/** Measured at one connection too. */
export const LATENCIES: SubjectName[] = [
  'empty',
  'http',
  'strong',
  'miss',
  'nats',
  'grpc',
  'textbook',
  'cerbos',
  'cerbosGrpc',
  'betterAuth',
];
