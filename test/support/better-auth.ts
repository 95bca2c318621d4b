import { randomBytes } from 'node:crypto';
import { betterAuth, type BetterAuthOptions, type BetterAuthPlugin } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { admin } from 'better-auth/plugins/admin';
import { organization, type OrganizationOptions } from 'better-auth/plugins/organization';
import { adminAc, defaultAc, memberAc, ownerAc } from 'better-auth/plugins/organization/access';
import pg from 'pg';

export interface BetterAuthSetup {
  /** The type of every id column. Text unless set. */
  ids?: 'text' | 'uuid' | 'serial';
  /** False leaves out the admin plugin, and so `user.role`, `banned` and `banExpires`. */
  admin?: boolean;
  organization?: OrganizationOptions;
  plugins?: BetterAuthPlugin[];
  overrides?: Omit<BetterAuthOptions, 'plugins'>;
}

const ROLES = {
  owner: ownerAc,
  admin: adminAc,
  manager: memberAc,
  staff: memberAc,
  viewer: memberAc,
  member: memberAc,
};

/** Runs a real Better Auth in this process, after its own migrations. */
export async function createBetterAuth(databaseUrl: string, setup: BetterAuthSetup = {}) {
  // This variable would switch telemetry on whatever the option says.
  delete process.env.BETTER_AUTH_TELEMETRY;
  const pool = new pg.Pool({ connectionString: databaseUrl, max: 4 });
  // Tests stop Postgres on purpose, which breaks idle connections.
  pool.on('error', () => undefined);

  const organizations = organization({ ac: defaultAc, roles: ROLES, ...setup.organization });
  const plugins = [organizations, ...(setup.admin === false ? [] : [admin()]), ...(setup.plugins ?? [])];
  const options = {
    database: pool,
    baseURL: 'http://127.0.0.1',
    secret: randomBytes(32).toString('hex'),
    telemetry: { enabled: false },
    logger: { level: 'error' },
    emailAndPassword: {
      enabled: true,
      password: {
        hash: async (password) => `plain:${password}`,
        verify: async ({ hash, password }) => hash === `plain:${password}`,
      },
    },
    advanced: { database: setup.ids && setup.ids !== 'text' ? { generateId: setup.ids } : {} },
    ...setup.overrides,
    // A tuple type keeps the two plugins' endpoints on `auth.api`.
    plugins: plugins as [typeof organizations, ReturnType<typeof admin>],
  } satisfies BetterAuthOptions;

  await (await getMigrations(options)).runMigrations();
  const auth = betterAuth(options);

  const password = 'test-password';
  async function signUp(name: string) {
    const email = `${name.toLowerCase()}@example.test`;
    const { headers, response } = await auth.api.signUpEmail({ body: { name, email, password }, returnHeaders: true });
    const cookie = headers
      .getSetCookie()
      .map((line) => line.split(';')[0])
      .join('; ');
    return { id: String(response.user.id), email, password, headers: new Headers({ cookie }) };
  }

  return { auth, pool, signUp, close: () => pool.end() };
}

export type TestAuth = Awaited<ReturnType<typeof createBetterAuth>>;
