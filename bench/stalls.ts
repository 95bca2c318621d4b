import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { grpcClient, natsClient } from '../test/support/clients/index.js';
import { ADMIN_KEY } from '../test/support/replica.js';
import { startRolecall } from './rolecall.js';
import type { Stage } from './stage.js';
import { largePolicy, MEMBERS, permissionAt, range, seedStalls } from './stalls.world.js';

/** What a request leaves behind, such as writes to Redis, belongs to it. */
const AFTERMATH_MS = 100;

const tags = (bytes: number) => ({ tags: range(Math.floor(bytes / 10), (n) => `t${String(n).padStart(6, '0')}`) });
const check = (userId: string, organizationId: string, more = {}) => ({
  userId,
  organizationId,
  permission: 'r0:act0',
  ...more,
});
const batch = (organizationId: string, more: (n: number) => object = () => ({})) => ({
  checks: range(MEMBERS, (n) => check(`u${n}`, organizationId, more(n))),
});
const asked = (bytes: number) => ({
  subject: { type: 'user', id: 'u0' },
  action: { name: 'r0:act0' },
  resource: { type: 'organization', id: 'alike' },
  context: tags(bytes),
});

/** The longest that one request, or one reload, keeps the event loop from turning. Each starts with an empty cache. */
export async function measureStalls({ machine, postgres, env }: Stage, rounds: number) {
  const url = await postgres.createDatabase();
  await seedStalls(url);
  const policy = join(machine.folder, 'large-policy.yaml');
  writeFileSync(policy, largePolicy(0));
  const server = await startRolecall(machine, {
    ...env,
    DATABASE_URL: url,
    ROLECALL_POLICY: policy,
    ROLECALL_REDIS_PREFIX: 'stalls',
    ROLECALL_NATS_PREFIX: 'stalls',
    NODE_OPTIONS: `--import ${import.meta.resolve('./stall-probe.js')}`,
  });
  const grpc = grpcClient(server.grpc.address, ADMIN_KEY);
  const nats = await natsClient(env.NATS_URL, ADMIN_KEY, 'stalls');

  async function http(path: string, body?: object) {
    const response = await fetch(server.origin + path, {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${ADMIN_KEY}`, ...(body && { 'content-type': 'application/json' }) },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${text}`);
  }

  async function reload(round: number) {
    writeFileSync(`${policy}.next`, largePolicy(round + 1));
    renameSync(`${policy}.next`, policy);
    for (;;) {
      const { success, error } = (await server.status()).policyReloads;
      if (error) throw new Error(error);
      if (success > round) return;
      await sleep(50);
    }
  }

  async function longestStall() {
    const lines = () => server.daemon.output.match(/(?<=longest stall )[\d.]+(?=\n)/g) ?? [];
    const before = lines().at(-1);
    server.daemon.signal('SIGUSR2');
    while (lines().at(-1) === before) await sleep(5);
    return Number(lines().at(-1));
  }

  const explained = () => ({ permission: 'r99:act99', explain: true });
  const cases: Record<string, (round: number) => Promise<unknown>> = {
    'Reload of the policy': reload,
    'A check with 1 MB of context': () => http('/v1/check', check('u0', 'alike', { context: tags(1_000_000) })),
    'A check of a member with 100 roles': () => http('/v1/check', check('many', 'varied')),
    '1,000 undeclared names': () =>
      http(
        '/v1/check/batch',
        batch('alike', (n) => ({ permission: `${permissionAt(n)}x` })),
      ),
    '1,000 checks, each with another role': () => http('/v1/check/batch', batch('varied')),
    '1,000 checks under a custom role of 10,000 permissions': () => http('/v1/check/batch', batch('custom')),
    '1,000 explanations': () => http('/v1/check/batch', batch('varied', explained)),
    '1,000 checks with context, over gRPC': () =>
      grpc.call(
        'batchCheck',
        batch('alike', () => ({ context: tags(700) })),
      ),
    '1,000 checks with context, over NATS': () =>
      nats.call(
        'batchCheck',
        batch('alike', () => ({ context: tags(700) })),
      ),
    'A role change to 100 roles, with 998 alongside': () => {
      const roles = range(100, (n) => `role${n}`);
      const alongside = range(MEMBERS - 2, (n) => ({ userId: `u${n + 2}`, roles }));
      return http('/v1/check/role-change', {
        actorId: 'u0',
        targetUserId: 'u1',
        organizationId: 'varied',
        roles,
        alongside,
      });
    },
    'A page of 1,000 members, by permission': () =>
      http('/v1/organizations/varied/members?limit=1000&permission=r0:act0'),
    '1,000 evaluations with 4 kB of defaults': () =>
      http('/access/v1/evaluations', { ...asked(3900), evaluations: range(1000, () => ({})) }),
    'A subject search of 1,000 members with 63 kB of context': () => http('/access/v1/search/subject', asked(63_000)),
    'An action search with 1 MB of context': () => http('/access/v1/search/action', asked(1_000_000)),
    'A custom role of 1,000 patterns': (round) =>
      http('/v1/admin/roles', {
        name: `patterns-${round}`,
        organizationId: 'alike',
        permissions: range(1000, (n) => `*${n % 100}*:*t${Math.floor(n / 100)}*`),
      }),
    'A page of 1,000 roles': () => http('/v1/admin/roles?limit=1000'),
    'The whole policy': () => http('/v1/policy'),
  };

  const results: Record<string, { stallMs: number[]; answerMs: number[] }> = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of Object.entries(cases)) {
      await server.forgetAll();
      await longestStall();
      const { stallMs, answerMs } = (results[name] ??= { stallMs: [], answerMs: [] });
      const start = performance.now();
      await run(round);
      answerMs.push(performance.now() - start);
      await sleep(AFTERMATH_MS);
      stallMs.push(await longestStall());
      console.error(`${name}: ${Math.round(stallMs[round])} ms`);
    }
  }
  await Promise.all([grpc.close(), nats.close(), server.daemon.stop()]);
  return results;
}
