import { sameTable, type Column, type Mapping, type Watch } from './source.js';

function names(...columns: (Column | null | undefined)[]): string[] {
  return columns.flatMap((column) => (column ? [column.name] : []));
}

/** One watch for each relation that is mapped or listed under `watch`. A view's stands for the tables that it reads. */
export function watchesOf(source: Mapping): Watch[] {
  const merged: Watch[] = [];
  const listed = source.watch.map((watch) => ({ ...watch, underView: true }));
  for (const watch of [...(source.base?.watches ?? mappedWatches(source)), ...listed]) {
    const index = merged.findIndex(({ table }) => sameTable(table, watch.table));
    const earlier = merged[index];
    if (earlier) merged[index] = merge(earlier, watch);
    else merged.push(watch);
  }
  return merged;
}

function mappedWatches({ users, userRoles, organizations, members, organizationRoles }: Mapping): Watch[] {
  return [
    {
      table: users.table,
      userId: users.id.name,
      role: users.role?.name,
      columns: names(users.email, users.role, users.banned, users.banExpires, users.active, users.createdAt),
    },
    organizations && {
      table: organizations.table,
      organizationId: organizations.id.name,
      columns: names(organizations.type, organizations.parentId, organizations.createdAt),
    },
    members && {
      table: members.table,
      userId: members.userId.name,
      organizationId: members.organizationId.name,
      role: members.role.name,
      // A grant lasts as long as the row that `id` and `createdAt` identify.
      columns: names(members.role, members.id, members.createdAt, members.managerId, members.status, members.expiresAt),
    },
    userRoles && {
      table: userRoles.table,
      userId: userRoles.userId.name,
      role: userRoles.role.name,
      columns: names(userRoles.role, userRoles.expiresAt),
    },
    organizationRoles && {
      table: organizationRoles.table,
      organizationId: organizationRoles.organizationId.name,
      defines: { role: organizationRoles.role.name, permission: organizationRoles.permission.name },
      columns: names(organizationRoles.role, organizationRoles.permission),
    },
  ].filter((watch) => watch !== null);
}

/** A key that the two disagree on is given up, so that a change drops at least what either would have. */
function merge(a: Watch, b: Watch): Watch {
  const userId = a.userId === b.userId ? a.userId : undefined;
  // Beside a user, an organization narrows nothing. Alone, it must be all that both go by.
  const agreed = a.userId === b.userId && a.organizationId === b.organizationId;
  const organizationId = agreed || userId !== undefined ? (a.organizationId ?? b.organizationId) : undefined;
  const role = [a, b].find((watch) => watch.role && watch.organizationId === organizationId)?.role;
  const keys = [a.userId, a.organizationId, b.userId, b.organizationId].filter((key) => key !== undefined);
  const columns = new Set([
    ...a.columns,
    ...b.columns,
    ...keys.filter((key) => key !== userId && key !== organizationId),
  ]);
  const [listed, underView] = [a.listed ?? b.listed, a.underView && b.underView];
  return { ...b, ...a, userId, organizationId, role, columns: [...columns], listed, underView };
}
