import { isStorable } from '../ids.js';
import type { Source } from '../source.js';
import type { Column } from '../table.js';
import { activeMemberSql, columnSql, exactSql } from '../sql-text.js';
import type { Bind } from './statement.js';

/** A source that has organizations. */
export type ListSource = Source & { readonly [Key in 'organizations' | 'members']: NonNullable<Source[Key]> };

/** A `select` of one text column. `organizations` is such a select too: the ids that matter, or null for the platform. */
export type Fragment = (bind: Bind, organizations: string | null) => string;

/** What makes a candidate. Any one of these is enough. */
export interface Sought {
  readonly roles: readonly string[];
  /** A permission that a row may give by itself. */
  readonly permission?: string;
  /** More role names, from tables that this library does not know. */
  readonly moreRoles?: Fragment;
  /** Ids that are candidates whatever their roles: users in a list of members, and the other way round. */
  readonly ids?: Fragment;
}

/** `stored` is a comma-joined text of role names. */
export function holdsSql(bind: Bind, stored: string, sought: Sought, organizations: string | null): string {
  const named = bind(sought.roles.filter(isStorable), 'text[]');
  const names = sought.moreRoles
    ? `array(select unnest(${named}) union ${sought.moreRoles(bind, organizations)})`
    : named;
  return `string_to_array(${exactSql(stored)}, ',') && (${names} collate "C")`;
}

/** The row `alias`, of members or of platform roles, has a role that is sought or gives the permission itself. */
export function rowHoldsSql(
  bind: Bind,
  alias: string,
  { role, permissionNames }: { readonly role: Column; readonly permissionNames: Column | null },
  sought: Sought,
  organizations: string | null,
): string {
  const holds = holdsSql(bind, columnSql(alias, role), sought, organizations);
  const { permission } = sought;
  if (!permissionNames || permission === undefined || !isStorable(permission)) return holds;
  return `(${holds} or ${bind(permission, 'text')} = any(${columnSql(alias, permissionNames)}))`;
}

/** The member row `alias` has a role that is sought, or its id in the column `listed` is. */
export function isSoughtSql(
  bind: Bind,
  { members }: ListSource,
  { alias, listed, organizations }: { alias: string; listed: 'userId' | 'organizationId'; organizations: string },
  sought: Sought,
): string {
  const holds = rowHoldsSql(bind, alias, members, sought, organizations);
  if (!sought.ids) return holds;
  return `(${holds} or ${exactSql(columnSql(alias, members[listed]))} in (${sought.ids(bind, organizations)}))`;
}

export function countsSql(bind: Bind, source: ListSource, alias: string, now: number): string {
  // Postgres refuses a parameter that the statement does not use.
  return activeMemberSql(source, alias, source.members.expiresAt ? bind(now, 'numeric') : '');
}
