import type { Bind, Fragment, Sought, SoughtMembership } from '#directory';
import type { Entry, Grant } from '#policy';
import type { ListContext } from './list-context.js';

// What could grant a permission. Naming too much only costs time, as the engine decides; too little hides an item.

/** With `userId`, the ids sought are that user's organizations; without it, they are users. */
export function grantingInOrganization(
  context: ListContext,
  permission: string,
  key: Grant['key'],
  { userId, defined = [] }: { userId?: string; defined?: readonly string[] } = {},
): SoughtMembership {
  const { orgRoles, orgTypes } = context.policy;
  const roles = [...namesOf(orgRoles, key, permission), ...defined];
  // A custom role's own permissions hold only where it is defined.
  const sought = withStore(context, roles, key === 'allow' ? permission : null, userId);
  return { ...sought, types: namesOf(orgTypes, key, permission) };
}

export function grantingOnPlatform(context: ListContext, permission: string): Sought {
  return withStore(context, namesOf(context.policy.platformRoles, 'allow', permission), permission);
}

/** Those who hold a role of this very name. */
export function holdingRole({ hasStore, now }: ListContext, role: string): Sought {
  // Postgres refuses a NUL, so no grant has one.
  if (!hasStore || role.includes('\0')) return { roles: [role] };
  return { roles: [role], ids: grantsOf((bind) => `select ${bind(role, 'text')}`, now) };
}

function namesOf(entries: ReadonlyMap<string, Entry>, key: Grant['key'], permission: string): string[] {
  return [...entries.values()].filter((entry) => entry[key].has(permission)).map(({ name }) => name);
}

function withStore({ hasStore, now }: ListContext, roles: string[], own: string | null, userId?: string): Sought {
  const permission = own ?? undefined;
  if (!hasStore) return { roles, permission };
  const moreRoles = customRoles(roles, own);
  const all: Fragment = (bind, organizations) =>
    `select unnest(${bind(roles, 'text[]')}) union all ${moreRoles(bind, organizations)}`;
  return { roles, permission, moreRoles, ids: grantsOf(all, now, userId) };
}

/** The custom roles that list the permission or descend from one of `parents`, and those that descend from them. */
function customRoles(parents: readonly string[], permission: string | null): Fragment {
  return (bind: Bind, organizations) => `
    select name from (
      with recursive granting as (
        select id, name from rolecall.custom_roles
        where coalesce(organization_id, '') = any(array(${organizations ?? "select ''::text"}) collate "C")
          and (parent_role = any(${bind(parents, 'text[]')}) or ${bind(permission, 'text')} = any(permissions))
        union
        select child.id, child.name from granting join rolecall.custom_roles child on child.parent_id = granting.id
      )
      select name from granting
    ) custom`;
}

function grantsOf(roles: Fragment, now: number, userId?: string): Fragment {
  return (bind, organizations) => `
    select ${userId === undefined ? 'user_id' : 'organization_id'} from rolecall.grants
    where ${userId === undefined ? inScope(organizations) : `user_id = ${bind(userId, 'text')} and organization_id is not null`}
      and role = any(array(${roles(bind, organizations)}))
      and (expires_at is null or expires_at >= ${bind(new Date(now).toISOString(), 'timestamptz')})`;
}

function inScope(organizations: string | null): string {
  return organizations === null
    ? 'organization_id is null'
    : `organization_id = any(array(${organizations}) collate "C")`;
}
