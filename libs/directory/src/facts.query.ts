import type { Facts, OrganizationFacts } from '#policy';
import { canBeId } from './ids.js';
import type { Source } from './source.js';
import { columnSql, epochSql, idTypeSql, tableSql } from './sql-text.js';
import { banAt, parsePlatformRoles, parseRoles, type BanColumns } from './stored-values.js';

export interface Subject {
  readonly userId: string;
  readonly organizationId?: string;
}

export interface LoadedFacts {
  readonly facts: Facts;
  /** The first epoch millisecond at which the clock alone makes these facts wrong; null if it never does. */
  readonly until: number | null;
}

interface UserRow extends BanColumns {
  readonly kind: 'user';
  readonly userId: string;
  readonly role: string | null;
  readonly email: string | null;
}

export type FactRow =
  | UserRow
  | { readonly kind: 'organization'; readonly organizationId: string }
  | { readonly kind: 'member'; readonly userId: string; readonly organizationId: string; readonly role: string | null };

/**
 * Three independent lookups in one statement, and so one snapshot. There is no join order to plan, and no subquery
 * per subject: where `member` has no index, Postgres hashes the pairs and scans the table once.
 */
export function factsSql({ users, organizations, members }: Source): string {
  const userId = columnSql('u', users.id);
  const organizationId = columnSql('o', organizations.id);
  const memberUser = columnSql('m', members.userId);
  const memberOrganization = columnSql('m', members.organizationId);
  return `
    select 'user' as kind, ${userId}::text as "userId", null::text as "organizationId",
      ${columnSql('u', users.role)}::text as role, ${columnSql('u', users.email)}::text as email,
      ${columnSql('u', users.banned)}::boolean as banned, ${epochSql('u', users.banExpires)}::text as "banExpires"
    from ${tableSql(users.table)} u where ${userId} = any($1::${idTypeSql(users.id)}[])
    union all
    select 'organization', null, ${organizationId}::text, null, null, null, null
    from ${tableSql(organizations.table)} o where ${organizationId} = any($2::${idTypeSql(organizations.id)}[])
    union all
    select 'member', ${memberUser}::text, ${memberOrganization}::text, ${columnSql('m', members.role)}::text,
      null, null, null
    from unnest($3::${idTypeSql(members.userId)}[], $4::${idTypeSql(members.organizationId)}[]) as pair(u, o)
    join ${tableSql(members.table)} m on ${memberUser} = pair.u and ${memberOrganization} = pair.o`;
}

/** Leaves out every id that its column could not hold: Postgres would fail the whole batch on it. */
export function factsParameters({ users, organizations, members }: Source, subjects: readonly Subject[]): string[][] {
  const userIds = new Set<string>();
  const organizationIds = new Set<string>();
  const pairUsers: string[] = [];
  const pairOrganizations: string[] = [];
  for (const { userId, organizationId } of subjects) {
    if (canBeId(users.id.type, userId)) userIds.add(userId);
    if (organizationId === undefined) continue;
    if (canBeId(organizations.id.type, organizationId)) organizationIds.add(organizationId);
    if (canBeId(members.userId.type, userId) && canBeId(members.organizationId.type, organizationId)) {
      pairUsers.push(userId);
      pairOrganizations.push(organizationId);
    }
  }
  return [[...userIds], [...organizationIds], pairUsers, pairOrganizations];
}

/** Rows are looked up by the text that Postgres printed, so one that it found under another spelling is ignored. */
export class FactRows {
  private readonly users = new Map<string, UserRow>();
  private readonly organizations = new Set<string>();
  private readonly memberRoles = new Map<string, (string | null)[]>();

  constructor(rows: readonly FactRow[]) {
    for (const row of rows) {
      if (row.kind === 'user') this.users.set(row.userId, row);
      else if (row.kind === 'organization') this.organizations.add(row.organizationId);
      else {
        const key = pairKey(row.userId, row.organizationId);
        const roles = this.memberRoles.get(key);
        if (roles) roles.push(row.role);
        else this.memberRoles.set(key, [row.role]);
      }
    }
  }

  factsOf({ userId, organizationId }: Subject, now: number): LoadedFacts {
    const place = organizationId === undefined ? {} : { organization: this.organization(userId, organizationId) };
    const row = this.users.get(userId);
    if (!row) return { facts: { user: null, ...place }, until: null };
    const { disabled, until } = banAt(row, now);
    const user = { id: userId, email: row.email, disabled, platformRoles: parsePlatformRoles(row.role) };
    return { facts: { user, ...place }, until };
  }

  private organization(userId: string, id: string): OrganizationFacts | null {
    if (!this.organizations.has(id)) return null;
    // Without a foreign key, a member row can outlive its user.
    const rows = this.users.has(userId) ? this.memberRoles.get(pairKey(userId, id)) : undefined;
    return { id, type: null, membership: rows ? { roles: parseRoles(rows), managerId: null } : null, ancestors: [] };
  }
}

/** Injective, because no stored id holds a NUL. */
function pairKey(userId: string, organizationId: string): string {
  return `${userId}\0${organizationId}`;
}
