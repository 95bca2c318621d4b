import { migrate } from '../test/support/migrate.js';
import { createTables, runSql } from '../test/support/schema.js';

export const MEMBERS = 1000;
const ROLES = 1000;
const PERMISSIONS_PER_ROLE = 80;

export const range = <Item>(length: number, item: (n: number) => Item) => Array.from({ length }, (_, n) => item(n));

/** 100 resources with 100 actions each. */
export const permissionAt = (n: number) => `r${Math.floor(n / 100) % 100}:act${n % 100}`;

/** Just under 1 MiB, with 10,000 permissions and 1,000 roles. The rule puts a condition on all of `r0`. */
export function largePolicy(revision: number) {
  const role = (n: number) => range(PERMISSIONS_PER_ROLE, (m) => permissionAt(m === 0 ? 0 : n * 7 + m * 101));
  return [
    'version: 1',
    'permissions:',
    ...range(100, (n) => `  r${n}: [${range(100, (m) => `act${m}`).join(', ')}]`),
    'platformRoles: { user: {} }',
    'orgRoles:',
    `  owner: { allow: ['*'], assigns: [owner, ${range(ROLES - 1, (n) => `role${n}`).join(', ')}] }`,
    ...range(ROLES - 1, (n) => `  role${n}: { allow: [${role(n).join(', ')}] }`),
    'rules:',
    `  - { name: revision-${revision}, deny: ['r0:*'], when: 'has(context.tags) && "held" in context.tags' }`,
  ].join('\n');
}

/**
 * The users `u0` to `u999` are members of three organizations. In `varied` no two hold the same role, in `alike` all
 * are owners, and in `custom` all hold a custom role that lists every permission. `many` holds 100 roles.
 */
export async function seedStalls(url: string) {
  await createTables(url);
  await runSql(
    url,
    `insert into "user" (id, name, email, "emailVerified")
       select id, 'Demo', id || '@example.com', true
       from (select 'u' || n from generate_series(0, ${MEMBERS - 1}) n union all select 'many') users (id);
     insert into organization (id, name, slug, "createdAt")
       select id, 'Demo', id, now() from unnest('{varied,alike,custom}'::text[]) id;
     insert into member (id, "userId", "organizationId", role, "createdAt")
       select place || n, 'u' || n, place, role, now() from generate_series(0, ${MEMBERS - 1}) n, lateral (
         values ('varied', case n when 0 then 'owner' else 'role' || n - 1 end), ('alike', 'owner'), ('custom', 'all')
       ) held (place, role)
       union all select 'many', 'many', 'varied', '${range(100, (n) => `role${n}`).join()}', now()`,
  );
  await migrate(url, { indexes: true });
  await runSql(
    url,
    `insert into rolecall.custom_roles (organization_id, name, permissions)
     values ('custom', 'all', '{${range(10_000, permissionAt).join()}}'); analyze`,
  );
}
