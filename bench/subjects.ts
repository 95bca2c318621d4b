import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort } from '../test/support/ports.js';
import { CHECK_KEY } from '../test/support/replica.js';
import { hotPairs, LARGE, seed, SMALL, type Pair } from './dataset.js';
import { clientMeasure } from './load/client.js';
import { grpcMeasure, verifyGrpc } from './load/h2load.js';
import { natsMeasure } from './load/nats.js';
import type { Measure } from './load/sample.js';
import { httpMeasure, inBatches, verifyHttp, type HttpLoad } from './load/wrk.js';
import { benchFile, script } from './machine.js';
import { startCerbos } from './peers/cerbos.js';
import { startRolecall, type Rolecall } from './rolecall.js';
import type { Stage } from './stage.js';

const CHANGES_PER_SECOND = 100;
/** Peers are slow to ask one pair at a time, and under load their count of yeses is checked too. */
const VERIFIED = 1000;

function once<Value>(make: () => Promise<Value>) {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

/** Refuses a figure that came from another path than the one it is named for. */
export function expecting(
  server: Rolecall,
  hits: [least: number, most: number],
  before: () => Promise<unknown>,
  measure: Measure,
): Measure {
  return async (pace) => {
    // A run in which the hot entries reach their TTL is made again.
    for (let attempt = 1; ; attempt++) {
      await before();
      const { cache: was } = await server.status();
      const sample = await measure(pace);
      const { cache: is, mode } = await server.status();
      const share = (is.memory.hit + is.redis.hit - was.memory.hit - was.redis.hit) / (sample.rate * pace.seconds);
      if (mode === 'triggers' && share >= hits[0] && share <= hits[1]) return sample;
      if (attempt === 3) throw new Error(`In mode ${mode}, ${share} of checks hit.`);
    }
  };
}

/** Adds and removes a role that changes no answer, on hot members, for as long as the measure runs. */
function underChurn(client: pg.Client, pairs: Pair[], measure: Measure): Measure {
  const members = pairs.filter(({ role }) => role !== null);
  let changes = 0;
  return async (pace) => {
    const start = performance.now();
    const write = async () => {
      for (let done = 0; done < pace.seconds * CHANGES_PER_SECOND; done++) {
        await sleep(Math.max(0, start + (done * 1000) / CHANGES_PER_SECOND - performance.now()));
        const { check, role } = members[changes++ % members.length];
        const text = `update member set role = case role when $2 then $2 || ',member' else $2 end where "userId" = $1`;
        await client.query(text, [check.userId, role]);
      }
      if (performance.now() - start > pace.seconds * 1150) throw new Error('The writer could not keep its rate.');
    };
    return (await Promise.all([measure(pace), write()]))[0];
  };
}

/** What can be measured, in the order of a round: each stands next to what it is divided by. Each starts when first asked for. */
export function subjectsOf({ machine, postgres, nats, env }: Stage) {
  const pairs = hotPairs(SMALL);
  const rolecall = once(() => startRolecall(machine, env));
  const cerbos = once(() => startCerbos(machine, pairs));
  const peer = async (command: string[], more = {}) => {
    const port = await freePort();
    const daemon = await machine.serve(command, { ...env, ...more, PORT: String(port) });
    return { origin: `http://127.0.0.1:${port}`, daemon };
  };
  const verified = async (load: HttpLoad) => {
    await verifyHttp({ ...load, requests: load.requests.slice(0, VERIFIED) });
    return httpMeasure(machine, load);
  };
  const warm = (make: (server: Rolecall) => Measure | Promise<Measure>) => async () => {
    const server = await rolecall();
    return expecting(server, [0.95, Infinity], () => server.warm(pairs), await make(server));
  };
  const libraries = once(() => peer(script('in-process.ts')));
  const library = (name: string) => async (): Promise<Measure> => {
    const { origin, daemon } = await libraries();
    return async ({ seconds }) => {
      // It is a replica too. Left running, it would drain the outbox on the core of the server being measured.
      daemon.signal('SIGCONT');
      const response = await fetch(`${origin}/${name}/${seconds}`).catch((cause) => {
        throw new Error(`${name} did not answer:\n${daemon.output}`, { cause });
      });
      const { rate, wrong } = await response.json();
      daemon.signal('SIGSTOP');
      if (wrong > 0) throw new Error(`${name} gave ${wrong} wrong answers.`);
      return { rate };
    };
  };

  return {
    batch: warm((server) => verified(server.batches(pairs))),
    async empty() {
      const { origin } = await peer([process.execPath, benchFile('peers/empty.server.js')]);
      const load = (await rolecall()).single(pairs.map((pair) => ({ ...pair, allowed: true })));
      return verified({ ...load, url: `${origin}/v1/check` });
    },
    http: warm((server) => verified(server.single(pairs))),
    strong: warm((server) => verified(server.single(pairs, { consistency: 'strong' }))),
    async large() {
      const url = await postgres.createDatabase();
      await seed(url, LARGE);
      const subjects = [
        'MEMBER_ADDED',
        'MEMBER_ROLE_CHANGED',
        'MEMBER_REMOVED',
        'USER_CHANGED',
        'ORGANIZATION_CHANGED',
      ];
      const apart = Object.fromEntries(subjects.map((name) => [`ROLECALL_SUBJECT_${name}`, `large.${name}`]));
      const names = { ROLECALL_NATS_STREAM: 'LARGE', ROLECALL_NATS_PREFIX: 'large', ROLECALL_REDIS_PREFIX: 'large' };
      const server = await startRolecall(machine, { ...env, ...apart, ...names, DATABASE_URL: url });
      const hot = hotPairs(LARGE);
      return expecting(server, [0.95, Infinity], () => server.warm(hot), await verified(server.single(hot)));
    },
    churn: warm(async (server) => {
      const client = new pg.Client(env.DATABASE_URL);
      await client.connect();
      machine.onEnd(() => client.end());
      return underChurn(client, pairs, await verified(server.single(pairs)));
    }),
    nats: warm(() => natsMeasure(nats.port, CHECK_KEY, pairs)),
    natsShared: warm(() => natsMeasure(nats.port, CHECK_KEY, pairs, 8)),
    client: warm(({ origin }) => clientMeasure(origin, CHECK_KEY, pairs)),
    cerbos: async () => verified((await cerbos()).http),
    async miss() {
      const server = await rolecall();
      const forget = () => server.forgetAll().then(() => sleep(300));
      return expecting(server, [0, 0.001], forget, httpMeasure(machine, server.single(hotPairs(SMALL, SMALL))));
    },
    grpc: warm(async ({ grpc }) => {
      await verifyGrpc(grpc, pairs.slice(0, VERIFIED));
      return grpcMeasure(machine, grpc, pairs);
    }),
    cerbosBatch: async () => verified(inBatches((await cerbos()).http, 'evaluations', 's')),
    async cerbosGrpc() {
      const { grpc } = await cerbos();
      await verifyGrpc(grpc, pairs.slice(0, VERIFIED));
      return grpcMeasure(machine, grpc, pairs);
    },
    inProcess: library('rolecall'),
    casbin: library('casbin'),
    async textbook() {
      const { origin } = await peer(script('peers/textbook.server.ts'), {
        TSX_TSCONFIG_PATH: benchFile('peers/tsconfig.json'),
      });
      return verified({ ...(await rolecall()).single(pairs), url: `${origin}/v1/check` });
    },
    async betterAuth() {
      const { origin, daemon } = await peer(script('peers/better-auth.server.ts'), {
        DATABASE_URL: await postgres.createDatabase(),
      });
      const { organizationId, cookie } = JSON.parse(/listening (.*)/.exec(daemon.output)![1]);
      return verified({
        url: `${origin}/api/auth/organization/has-permission`,
        headers: { cookie, origin: 'http://127.0.0.1' },
        yes: '"success":true',
        requests: [{ body: { organizationId, permissions: { member: ['create'] } }, checks: 1, allowed: 1 }],
      });
    },
  } satisfies Record<string, () => Promise<Measure>>;
}

export type SubjectName = keyof ReturnType<typeof subjectsOf>;
