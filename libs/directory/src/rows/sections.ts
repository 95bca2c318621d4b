import type { Mapping } from '../source.js';
import { isInteger, type Column, type IdColumn, type Table } from '../table.js';
import { idTypeSql, quote } from '../sql-text.js';
import { isPlain, isStored, tableAt, type Ref, type Rows, type Section } from './rows.js';
import { attributesSql, fromSql, momentSql, nameListSql, oneNameSql, refSql, rolesSql, textSql } from './rows.sql.js';

// Whatever a mapping joins, filters and unites, each of its sections looks like one table to those who read it.

/** One column of that table. `sql` is undefined for a description that lacks it, which then gives `otherwise`. */
interface Output {
  /** `own` is the column's type, in a section that has just one description. */
  readonly type: 'id' | 'own' | 'text' | 'bool' | 'timestamptz' | '_text';
  sql(rows: Rows, key: string): string | undefined;
  readonly otherwise?: string;
  readonly always?: true;
}

function mapped(type: Output['type'], sql: (ref: Ref) => string): Output {
  return { type, sql: ({ columns }, key) => columns[key] && sql(columns[key]) };
}

const ID = mapped('id', refSql);
const TEXT = mapped('text', (ref) => textSql(refSql(ref)));
const FLAG = mapped('bool', (ref) => `${refSql(ref)}::boolean`);
const MOMENT = mapped('timestamptz', momentSql);
const CREATED = mapped('own', refSql);
const ROLES: Output = { type: 'text', sql: ({ role }) => role && rolesSql(role) };
const NAMES: Output = { type: '_text', sql: ({ permissionName }) => permissionName && nameListSql(permissionName) };
const ATTRIBUTES: Output = {
  type: 'text',
  sql: ({ attributes }) => (attributes.length > 0 ? attributesSql(attributes) : undefined),
};

/** `bannedUntil` is a ban that has an end. Beside `banned`, the later of the two ends counts. */
function banOf({ columns: { banned, banExpires, bannedUntil } }: Rows): { banned?: string; ends?: string } {
  const [flag, ends] = [banned && `${refSql(banned)}::boolean`, banExpires && momentSql(banExpires)];
  if (!bannedUntil) return { banned: flag, ends };
  const until = `nullif(${momentSql(bannedUntil)}, '-infinity')`;
  if (flag === undefined) return { banned: `${until} is not null`, ends: until };
  const flagEnds = `case when ${flag} then coalesce(nullif(${ends ?? 'null::timestamptz'}, '-infinity'), 'infinity') end`;
  return { banned: `(${flag} or ${until} is not null)`, ends: `greatest(${flagEnds}, ${until})` };
}

const OUTPUTS: Readonly<Record<Section, Readonly<Record<string, Output>>>> = {
  users: {
    id: ID,
    email: TEXT,
    role: ROLES,
    banned: { type: 'bool', sql: (rows) => banOf(rows).banned },
    banExpires: { type: 'timestamptz', sql: (rows) => banOf(rows).ends },
    active: FLAG,
    createdAt: CREATED,
    attributes: ATTRIBUTES,
  },
  userRoles: { userId: ID, role: { ...ROLES, always: true }, expiresAt: MOMENT, permissionNames: NAMES },
  organizations: { id: ID, type: TEXT, parentId: ID, createdAt: CREATED, attributes: ATTRIBUTES },
  members: {
    id: TEXT,
    userId: ID,
    organizationId: ID,
    role: { ...ROLES, always: true },
    createdAt: MOMENT,
    managerId: TEXT,
    status: { ...TEXT, otherwise: `'active'` },
    expiresAt: MOMENT,
    permissionNames: NAMES,
  },
  organizationRoles: {
    organizationId: { ...ID, always: true },
    role: { type: 'text', sql: ({ role }) => role && oneNameSql(role) },
    permission: { ...TEXT, always: true },
    permissionNames: NAMES,
    everywhere: {
      type: 'bool',
      sql: ({ columns }) => (columns.organizationId ? undefined : 'true'),
      otherwise: 'false',
    },
  },
};

const builtIn = (type: string): Omit<Column, 'name'> => ({ type, typeSchema: 'pg_catalog' });

/** The type that ids keep through a union. Only where it is their own can an index serve. */
function commonId(refs: readonly Ref[]): Omit<IdColumn, 'name'> {
  const columns = refs.filter(({ path }) => !path).map(({ column }) => column as IdColumn);
  const [first] = columns;
  if (first && columns.length === refs.length) {
    if (columns.every((it) => idTypeSql(it) === idTypeSql(first) && it.folds === first.folds)) return first;
    if (columns.every(isInteger)) return { ...builtIn('int8'), type: 'int8', folds: false };
  }
  return { ...builtIn('text'), type: 'text', folds: columns.some(({ folds }) => folds) };
}

function asStored(section: Section, rows: Rows): object {
  const refs = { ...rows.columns, role: isStored(rows.role) ? rows.role : undefined } as Rows['columns'];
  const columns = Object.keys(OUTPUTS[section]).map((key) => [key, refs[key]?.column ?? null] as const);
  return { table: tableAt(rows, 0).table, ...Object.fromEntries(columns) };
}

function asSubquery(section: Section, parts: readonly [Rows, ...Rows[]]): object {
  // The table of users or organizations is the one with their ids, and that column keeps its name.
  const home = section === 'users' || section === 'organizations' ? parts[0].columns.id : undefined;
  const selects = parts.map((): string[] => []);
  const columns = Object.entries(OUTPUTS[section]).map(([key, output]): [string, Column | null] => {
    const expressions = parts.map((rows) => output.sql(rows, key));
    if (!output.always && expressions.every((sql) => sql === undefined)) return [key, null];
    const id = output.type === 'id' ? commonId(parts.flatMap(({ columns }) => columns[key] ?? [])) : undefined;
    const name = key === 'id' && home ? home.column.name : `rolecall_${key}`;
    const other = builtIn(output.type === 'own' ? (parts[0].columns[key]?.column.type ?? 'text') : output.type);
    const type = id ? idTypeSql({ ...id, name }) : `pg_catalog.${other.type}`;
    for (const [at, sql] of expressions.entries()) {
      selects[at]?.push(`(${sql ?? output.otherwise ?? 'null'})::${type} as ${quote(name)}`);
    }
    return [key, { ...(id ?? other), name }];
  });
  const query = parts
    .map((rows, at) => `select ${selects[at]?.join(', ') ?? ''} ${fromSql(rows)}`)
    .join('\nunion all ');
  const table: Table = { ...tableAt(parts[0], home?.at ?? 0).table, query };
  return { table, ...Object.fromEntries(columns) };
}

/** The section that these descriptions make together. Null if none of them is of that section. */
export function sectionOf<Name extends Section>(section: Name, all: readonly Rows[]): Mapping[Name] | null {
  const [first, ...rest] = all.filter((rows) => rows.section === section);
  if (!first) return null;
  return (
    rest.length === 0 && isPlain(first) ? asStored(section, first) : asSubquery(section, [first, ...rest])
  ) as Mapping[Name];
}
