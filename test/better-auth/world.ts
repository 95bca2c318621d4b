import { fileURLToPath } from 'node:url';
import { expect } from '@jest/globals';
import { connect } from '@nats-io/transport-node';
import { rolecall, type RolecallOptions } from '@rolecall/better-auth';
import pg from 'pg';
import { createBetterAuth, type BetterAuthSetup } from '../support/better-auth.js';
import { CHECK_KEY, startReplica } from '../support/replica.js';
import { startNats, startPostgres } from '../support/servers.js';
import { UNVERIFIED } from '../support/stack.js';

const POLICY = fileURLToPath(new URL('policy.yaml', import.meta.url));
let serial = 0;
export const unique = (prefix: string) => `${prefix}${++serial}`;

export const by = (field: string, value: string) => [{ field, value }];

export const refused = (call: Promise<unknown>, code: string, statusCode = 403) =>
  expect(call).rejects.toMatchObject({ statusCode, body: { code: `ROLECALL_${code}` } });

/** Collects the messages on `subject`. */
export async function listen(port: number, subject = 'auth.>', login = {}) {
  const connection = await connect({ servers: `127.0.0.1:${port}`, ...login });
  let heard: [string, object][] = [];
  connection.subscribe(subject, { callback: (_error, message) => void heard.push([message.subject, message.json()]) });
  await connection.flush();
  return { heard: () => heard, clear: () => void (heard = []), close: () => connection.close() };
}

/** One replica with no triggers and no verifier, so that only an event can change a cached answer. */
export async function startWorld() {
  const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  const url = await postgres.createDatabase();
  const closers: (() => Promise<unknown>)[] = [];

  /** Backends share a secret, so that one's sessions hold on another. */
  async function backend(
    options: Partial<RolecallOptions> = {},
    setup: BetterAuthSetup & { poolSize?: number; url?: string } = {},
  ) {
    const logs: string[] = [];
    const database = new pg.Pool({ connectionString: setup.url ?? url, max: setup.poolSize ?? 2 });
    const made = await createBetterAuth(setup.url ?? url, {
      ...setup,
      organization: {
        dynamicAccessControl: { enabled: true },
        requireEmailVerificationOnInvitation: false,
        ...setup.organization,
      },
      plugins: [...(setup.plugins ?? []), rolecall({ natsUrl: nats.url, ...options })],
      overrides: {
        database,
        secret: 'a-secret-that-only-these-tests-use-0123456789',
        user: { deleteUser: { enabled: true } },
        logger: { level: 'warn', log: (_level, ...parts) => void logs.push(parts.join(' ')) },
        ...setup.overrides,
      },
    });
    closers.push(made.close, () => database.end());
    const api = made.auth.api as typeof made.auth.api & ReturnType<typeof rolecall>['endpoints'];
    const { adapter } = await made.auth.$context;
    return { ...made, api, adapter, logs, user: () => made.signUp(unique('user')) };
  }

  const plain = await backend();
  const replica = await startReplica({ DATABASE_URL: url, NATS_URL: nats.url, ROLECALL_POLICY: POLICY, ...UNVERIFIED });
  const events = await listen(nats.port);

  /** An organization with an owner, and one more member for each entry. */
  async function team<Name extends string = never>(roles = {} as Record<Name, string>) {
    const founder = await plain.user();
    const created = await plain.api.createOrganization({
      body: { name: 'Demo', slug: unique('org') },
      headers: founder.headers,
    });
    const owner = { ...founder, memberId: created.members[0]!.id };
    const members = {} as Record<Name, typeof owner>;
    for (const [name, role] of Object.entries(roles)) {
      const user = await plain.user();
      const member = await plain.api.addMember({
        body: { userId: user.id, organizationId: created.id, role: role as never },
      });
      members[name as Name] = { ...user, memberId: member.id };
    }
    const stored = async () => {
      const { rows } = await plain.pool.query('select role from member where "organizationId" = $1 order by 1', [
        created.id,
      ]);
      return rows.map(({ role }) => role);
    };
    return { ...members, owner, organizationId: created.id, stored };
  }

  return {
    postgres,
    natsPort: nats.port,
    replica,
    events,
    plain,
    backend,
    team,
    enforce: { url: replica.url, apiKey: CHECK_KEY, timeoutMs: 20_000 },
    async stop() {
      await Promise.all([replica.kill(), events.close(), ...closers.map((close) => close())]);
      await Promise.all([postgres.stop(), nats.stop()]);
    },
  };
}

export type World = Awaited<ReturnType<typeof startWorld>>;
export type Backend = World['plain'];
