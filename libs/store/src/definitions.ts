import type { RoleDefinition } from '#policy';

/** The most custom roles in one chain of parents. */
export const MAX_ROLE_DEPTH = 8;

export interface StoredRole {
  readonly id: string;
  readonly organizationId: string | null;
  readonly name: string;
  readonly parentId: string | null;
  readonly parentRole: string | null;
  readonly permissions: readonly string[];
}

export const STORED_ROLE_COLUMNS = `id, organization_id as "organizationId", name, parent_id as "parentId",
  parent_role as "parentRole", permissions`;

export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** Without an ancestor a role would lose the names that rules may deny by, so it then gives nothing. */
export function hasEveryParent(role: StoredRole, byId: ReadonlyMap<string, StoredRole>): boolean {
  let link: StoredRole | undefined = role;
  for (let depth = 1; depth < MAX_ROLE_DEPTH && link?.parentId; depth++) link = byId.get(link.parentId);
  return link !== undefined;
}

/** Custom parents are folded in here, by id: a policy role may have taken the name of one. */
export function definitionOf(role: StoredRole, byId: ReadonlyMap<string, StoredRole>): RoleDefinition {
  const permissions = new Set<string>();
  const names: string[] = [];
  let parent: string | null = null;
  let link: StoredRole | undefined = role;
  for (let depth = 0; depth < MAX_ROLE_DEPTH && link?.organizationId === role.organizationId; depth++) {
    for (const permission of link.permissions) permissions.add(permission);
    names.push(link.name);
    parent = link.parentRole;
    link = link.parentId === null ? undefined : byId.get(link.parentId);
  }
  return { name: role.name, origin: 'custom', parent, folded: names.slice(1), permissions: [...permissions].sort() };
}
