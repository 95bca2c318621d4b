import { declare } from './operation.js';
import {
  BOOLEAN,
  closed,
  described,
  INTEGER,
  listOf,
  named,
  noted,
  NUMBER,
  oneOf,
  open,
  orNull,
  STRING,
  STRINGS,
} from './schema.js';

const dependency = oneOf('up', 'down', 'off');

const tier = described(
  'Counted since the replica started. `hitRate` is null before the first lookup.',
  open({ hit: INTEGER, miss: INTEGER, stale: INTEGER, bypass: INTEGER, hitRate: orNull(NUMBER) }),
);

const buckets = described(
  'Cumulative, as in Prometheus: upper bounds in seconds, then null for all.',
  listOf(open({ le: orNull(NUMBER), count: INTEGER })),
);

const STATUS = open(
  {
    version: STRING,
    ready: BOOLEAN,
    draining: BOOLEAN,
    replica: described('Whose figures these are.', STRING),
    mode: oneOf('triggers', 'events', 'direct'),
    modeReason: described('Why the mode is not `triggers`.', orNull(STRING)),
    policyVersion: STRING,
    policyReloads: open({
      success: INTEGER,
      failure: INTEGER,
      error: described('Why the file as it is now is not in force.', orNull(STRING)),
    }),
    dependencies: open({ postgres: dependency, redis: dependency, nats: dependency }),
    lease: open({ held: BOOLEAN, ageMs: orNull(INTEGER), boundMs: NUMBER }),
    cache: open({ entries: INTEGER, memory: tier, redis: tier }),
    verifier: open({ verified: INTEGER, mismatches: INTEGER }),
    unknownRoles: described('As met since the start, up to a hundred.', STRINGS),
    dataProblems: described('As met since the start, up to a hundred.', STRINGS),
    instanceId: described('Differs for each process, so the counters under one id never go back.', STRING),
    uptimeMs: INTEGER,
    counters: open({ checks: INTEGER, checkDuration: buckets, invalidationLag: buckets }),
  },
  {
    problem: described('Why no question can be answered although Postgres is up.', STRING),
    caveat: described('What the triggers are known to miss.', STRING),
    key: described('The API key that asked.', open({ name: STRING, scope: oneOf('check', 'admin') })),
  },
);

/** Machines ask these all day. They are never shed, counted or traced, so they do not pass through the dispatcher. */
export const PROBES = declare(
  { tag: 'Health', scope: null },
  {
    getHealth: {
      summary: 'Is the process alive?',
      method: 'GET',
      path: '/healthz',
      answer: open({ status: { const: 'ok' } }),
    },
    getReadiness: {
      summary: 'Should this replica be sent requests?',
      method: 'GET',
      path: '/readyz',
      answer: open({ status: { const: 'ready' } }),
      errors: [503],
    },
    getMetrics: {
      summary: 'Prometheus metrics',
      method: 'GET',
      path: '/metrics',
      answer: STRING,
      mediaType: 'text/plain',
    },
  },
);

export const STATUS_OPERATIONS = declare(
  { tag: 'Health', scope: 'check' },
  {
    getStatus: {
      summary: "This replica's mode, dependencies, lease and hit rates",
      method: 'GET',
      path: '/v1/status',
      request: closed({}),
      answer: noted(named('Status', STATUS), { mutable: true }),
      errors: [400],
    },
  },
);
