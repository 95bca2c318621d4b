import { CompiledQuery } from 'kysely';
import { CursorError } from './errors.js';
import { canBeId, isStorable } from './ids.js';
import type { IdColumn, Source } from './source.js';
import { columnSql, epochSql, exactSql, idTypeSql, sameIdSql, tableSql } from './sql-text.js';
import { banAt, parseEpoch, parseRoles, type BanColumns } from './stored-values.js';

export interface MemberQuery {
  readonly organizationId: string;
  /** Only members who hold exactly this role. Their other roles are still listed. */
  readonly role?: string;
  /** The `next` of the previous page. */
  readonly after?: string;
  readonly limit: number;
}

export interface ListedMember {
  readonly userId: string;
  readonly roles: string[];
  /** ISO 8601, of the user's earliest row. */
  readonly joinedAt: string | null;
  readonly status: 'active' | 'disabled';
}

export interface MemberPage {
  readonly members: ListedMember[];
  /** Null on the last page. */
  readonly next: string | null;
}

interface MemberRow extends BanColumns {
  readonly userId: string;
  readonly roles: (string | null)[];
  readonly joinedAt: string | null;
}

/** An organization with nobody to list gives one row of nulls; one that does not exist gives no row. */
export type PageRow = MemberRow | { readonly userId: null };

/** Null when the organization's id is one that no organization can have. */
export function membersQuery(source: Source, query: MemberQuery): CompiledQuery<PageRow> | null {
  const { users, organizations, members } = source;
  if (!organizations || !members) return null;
  const { organizationId, role, after, limit } = query;
  if (!Number.isSafeInteger(limit) || limit < 1) {
    throw new RangeError(`The limit must be a whole number of at least 1, not ${limit}.`);
  }
  if (after !== undefined && !canBeId(members.userId.type, after)) throw new CursorError();
  if (!canBeId(organizations.id.type, organizationId)) return null;

  const parameters: unknown[] = [];
  const bind = (value: unknown, type: string): string => `$${parameters.push(value)}::${type}`;
  const isOrganization = (alias: string, column: IdColumn): string => {
    if (!canBeId(column.type, organizationId)) return 'false';
    const id = columnSql(alias, column);
    const indexed = `${id} = ${bind(organizationId, idTypeSql(column))}`;
    return column.folds ? `${indexed} and ${exactSql(id)} = ${bind(organizationId, 'text')}` : indexed;
  };

  // The column's own order lets an index serve the page, but a folding one would merge two spellings.
  const memberUser = columnSql('m', members.userId);
  const [key, keyType] = members.userId.folds
    ? [exactSql(memberUser), 'text']
    : [memberUser, idTypeSql(members.userId)];
  const roles = exactSql(columnSql('m', members.role));
  const pastCursor = after === undefined ? 'true' : `${key} > ${bind(after, keyType)}`;
  let holdsRole = 'true';
  if (role !== undefined) {
    const possible = role !== '' && isStorable(role);
    holdsRole = possible ? `bool_or(${bind(role, 'text')} = any(string_to_array(${roles}, ',')))` : 'false';
  }

  const text = `
    select page.key::text as "userId", page.roles, page.joined::text as "joinedAt",
      page.banned, page.expires::text as "banExpires"
    from ${tableSql(organizations.table)} o
    left join (
      select ${key} as key, array_agg(${roles}) as roles, min(${epochSql('m', members.createdAt)}) as joined,
        bool_or(${columnSql('u', users.banned)}::boolean) as banned, max(${epochSql('u', users.banExpires)}) as expires
      from ${tableSql(members.table)} m
      join ${tableSql(users.table)} u on ${sameIdSql('u', users.id, 'm', members.userId)}
      where ${isOrganization('m', members.organizationId)} and ${pastCursor}
      group by 1 having ${holdsRole}
      order by 1 limit ${bind(limit + 1, 'bigint')}
    ) page on true
    where ${isOrganization('o', organizations.id)}
    order by page.key`;
  return CompiledQuery.raw(text, parameters);
}

export function toMemberPage(rows: readonly PageRow[], limit: number, now: number): MemberPage | null {
  if (rows.length === 0) return null;
  const found = rows.filter((row) => row.userId !== null);
  const members = found.slice(0, limit).map((row): ListedMember => {
    const joined = parseEpoch(row.joinedAt);
    return {
      userId: row.userId,
      roles: parseRoles(row.roles),
      joinedAt: joined === null ? null : new Date(joined).toISOString(),
      status: banAt(row, now).disabled ? 'disabled' : 'active',
    };
  });
  return { members, next: found.length > limit ? (members.at(-1)?.userId ?? null) : null };
}
