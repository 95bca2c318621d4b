import { createHash } from 'node:crypto';
import { migrate } from '../test/support/migrate.js';
import { createTables, runSql } from '../test/support/schema.js';

export const SMALL = 100_000;
export const LARGE = 1_000_000;
const MEMBERS_PER_ORGANIZATION = 100;
const HOT_PAIRS = 10_000;

const STAFF = ['data:read', 'data:write', 'leave:request'];
const ADMIN = ['org:manage', 'member:invite', 'member:manage', 'member:remove', ...STAFF, 'leave:approve'];

/** The default policy's organization roles, stated again for the peers and to check answers against. */
export const ROLE_PERMISSIONS = {
  owner: ADMIN,
  admin: ADMIN,
  manager: [...STAFF, 'leave:approve'],
  staff: STAFF,
  viewer: ['data:read'],
};
const ROLES = Object.keys(ROLE_PERMISSIONS);
/** All but the one that a rule puts a condition on, which the peers are not given. */
const PERMISSIONS = ADMIN.filter((permission) => permission !== 'leave:approve');

export interface Pair {
  check: { userId: string; organizationId?: string; permission: string; resource?: { type: string; id: string } };
  /** Null for someone who is not a member. */
  role: string | null;
  allowed: boolean;
}

/** 32 characters, as Better Auth's are. */
export const id = (name: string) => createHash('md5').update(name).digest('hex');

/** User `n` in their own organization or, as an outsider, in the next. */
export function pairOf(n: number, memberships: number, outsider = false): Pair {
  const organization = (n + Number(outsider)) % (memberships / MEMBERS_PER_ORGANIZATION);
  const role = outsider ? null : ROLES[n % ROLES.length];
  const permission = PERMISSIONS[Math.floor(n / 11) % PERMISSIONS.length];
  return {
    check: { userId: id(`u${n}`), organizationId: id(`o${organization}`), permission },
    role,
    allowed: role !== null && ROLE_PERMISSIONS[role].includes(permission),
  };
}

/** Spread over the whole table, a tenth of them outsiders. The step is a prime, so no user repeats. */
export function hotPairs(memberships: number, count = HOT_PAIRS): Pair[] {
  return Array.from({ length: count }, (_, index) =>
    pairOf((index * 7919) % memberships, memberships, index % 10 === 9),
  );
}

/** The tables and their rows, with no triggers. */
export async function fill(url: string, memberships: number) {
  const organizations = memberships / MEMBERS_PER_ORGANIZATION;
  await createTables(url);
  await runSql(
    url,
    `set session_replication_role = replica;
     insert into "user" (id, name, email, "emailVerified")
       select md5('u' || n), 'Demo', 'demo' || n || '@example.com', true from generate_series(0, ${memberships - 1}) n order by 1;
     insert into organization (id, name, slug, "createdAt")
       select md5('o' || n), 'Demo', n, now() from generate_series(0, ${organizations - 1}) n;
     insert into member (id, "userId", "organizationId", role, "createdAt")
       select md5('m' || n), md5('u' || n), md5('o' || n % ${organizations}), ('{${ROLES}}'::text[])[n % ${ROLES.length} + 1], now()
       from generate_series(0, ${memberships - 1}) n order by 2`,
  );
}

export async function seed(url: string, memberships: number) {
  await fill(url, memberships);
  await migrate(url, { indexes: true });
  await runSql(url, 'vacuum analyze');
}
