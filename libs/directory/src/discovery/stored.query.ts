import { CompiledQuery, type Kysely } from 'kysely';
import { parsePermissions } from '../definitions.js';
import { Directory } from '../directory.js';
import { isStored, tableAt } from '../rows/rows.js';
import type { Source } from '../source.js';
import { activeMemberSql, columnSql, exactSql, quote, tableSql } from '../sql-text.js';
import { findUnknownRoles } from '../survey.query.js';
import type { Column, Table } from '../table.js';
import { withNamedRolesOnly } from './role-names.query.js';
import { briefly } from './sampler.js';
import { columnOf, readSchema } from './schema.query.js';

// What a mapping reads from the first rows of its tables. Each gives undefined if the database was too slow to say.

const MAX_ROWS = 100_000;
const MEMBER_ROWS = 1000;

async function select<Row>(db: Kysely<unknown>, text: string, values: unknown[] = []): Promise<Row[]> {
  return (await db.executeQuery<Row>(CompiledQuery.raw(text, values))).rows;
}

/** A section that stops after its first rows. Its columns are named, because the role may have no right to the others. */
function head<Section extends { readonly table: Table }>(section: Section, rows: number = MAX_ROWS): Section {
  const { table, ...columns } = section;
  const names = new Set(
    Object.values(columns as Record<string, Column | null>).flatMap((it) => (it ? quote(it.name) : [])),
  );
  return {
    ...section,
    table: { ...table, query: `select ${[...names].join(', ')} from ${tableSql(table)} t limit ${rows}` },
  };
}

interface StoredRoles {
  readonly names: readonly string[];
  /** How many more there are. */
  readonly more: number;
}

/** The names that are neither known nor defined in the database: those held, the commonest first, then those that may be. */
export function findStoredRoles(
  db: Kysely<unknown>,
  source: Source,
  kind: 'organization' | 'platform',
  known: readonly string[],
  limit: number,
): Promise<StoredRoles | undefined> {
  const named = withNamedRolesOnly(source);
  const { users, userRoles, members, organizationRoles } = named;
  const heads = { users: head(users), userRoles: userRoles && head(userRoles), members: members && head(members) };
  const sections = kind === 'organization' ? ['members'] : ['users', 'userRoles'];
  const described = named.rows.filter(({ section }) => sections.includes(section));
  return briefly(db, async (reader) => {
    const bounded = { ...source, ...heads, organizationRoles: organizationRoles && head(organizationRoles) };
    const held = await findUnknownRoles(reader, bounded, kind, known, limit);
    const possible: string[] = [];
    for (const rows of described) {
      const { role } = rows;
      if (!isStored(role)) possible.push(...(role ? [role.value] : []));
      else if (role.names) possible.push(...role.names.map(([, name]) => name));
      else {
        const [table] = await readSchema(reader, [tableAt(rows, role.at).table]);
        possible.push(...((table && columnOf(table, role.column.name)?.labels) ?? []));
      }
    }
    const names = [...new Set([...held.map(({ name }) => name), ...possible.filter((name) => !known.includes(name))])];
    return {
      names: names.slice(0, limit),
      more: Math.max(held[0]?.total ?? 0, names.length) - Math.min(names.length, limit),
    };
  });
}

/** The permissions that rows name, in order. */
export function findStoredPermissions(
  db: Kysely<unknown>,
  source: Source,
  limit: number,
): Promise<string[] | undefined> {
  const { userRoles, members, organizationRoles } = source;
  return briefly(db, async (reader) => {
    const distinct = async (section: { table: Table }, value: string): Promise<string[]> => {
      const text = `select distinct ${value} as name from ${tableSql(head(section).table)} t order by 1 limit $1`;
      return (await select<{ name: string | null }>(reader, text, [limit])).flatMap(({ name }) => name ?? []);
    };
    const names: string[] = [];
    for (const section of [userRoles, members, organizationRoles]) {
      if (section?.permissionNames)
        names.push(...(await distinct(section, `unnest(${columnSql('t', section.permissionNames)})`)));
    }
    const texts = organizationRoles
      ? await distinct(organizationRoles, exactSql(columnSql('t', organizationRoles.permission)))
      : [];
    return [...new Set([...names, ...texts.flatMap((text) => parsePermissions(text) ?? [])])].sort().slice(0, limit);
  });
}

export interface ExampleMember {
  readonly userId: string;
  readonly organizationId: string;
  readonly roles: readonly string[];
  readonly platformRoles: readonly string[];
  /** Why every check would be denied. */
  readonly refusal: 'unknown_user' | 'user_disabled' | 'unknown_organization' | null;
}

/** A few members with different roles, read just as a check would read them. */
export function findExampleMembers(
  db: Kysely<unknown>,
  source: Source,
  limit: number,
): Promise<ExampleMember[] | undefined> {
  const { members } = source;
  if (!members) return Promise.resolve([]);
  const [user, organization, role] = [members.userId, members.organizationId, members.role].map((it) =>
    exactSql(columnSql('m', it)),
  );
  const now = Date.now();
  const text = `
    select "userId", "organizationId" from (
      select *, row_number() over (partition by role order by "userId", "organizationId") as turn from (
        select ${String(user)} as "userId", ${String(organization)} as "organizationId", ${String(role)} as role
        from ${tableSql(head(members, MEMBER_ROWS).table)} m where ${activeMemberSql(source, 'm', String(now))}
      ) rows where "userId" is not null and "organizationId" is not null
    ) turns group by 1, 2 order by min(turn), 1, 2 limit $1`;
  return briefly(db, async (reader) => {
    const subjects = await select<{ userId: string; organizationId: string }>(reader, text, [limit]);
    const loaded = await new Directory(reader, source).loadFacts(subjects, now);
    return subjects.map((subject, index): ExampleMember => {
      const { user: person, organization: place } = loaded[index]?.facts ?? {};
      const refusal = !person
        ? 'unknown_user'
        : person.disabled
          ? 'user_disabled'
          : place
            ? null
            : 'unknown_organization';
      return { ...subject, roles: place?.membership?.roles ?? [], platformRoles: person?.platformRoles ?? [], refusal };
    });
  });
}
