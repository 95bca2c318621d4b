import { columnSql, epochMicrosSql, exactSql, literal, sameIdSql, tableSql } from '../sql-text.js';
import type { AttributeRef, Filter, Names, Ref, Rows, StoredNames } from './rows.js';

/** Keeps an entry of an index on such a value within what a B-tree takes, so that it never fails a write. */
const MAX_PATH_VALUE_LENGTH = 256;

/** The casts that take the padding off a char(n). */
const UNPADDED: Readonly<Partial<Record<string, string>>> = { bpchar: '::text', _bpchar: '::text[]' };

/** What a statement calls each table of a description. */
export type Aliases = (at: number) => string;

const aliasOf: Aliases = (at) => `t${at}`;

/** Null unless the value is a JSON string. */
export function pathSql(column: string, path: readonly string[]): string {
  const value = `(${[column, ...path.map(literal)].join(' -> ')})`;
  const text = `(${value} #>> '{}')`;
  return `(case when jsonb_typeof(${value}) = 'string' and length(${text}) <= ${MAX_PATH_VALUE_LENGTH} then ${text} end)`;
}

export function refSql({ at, column, path }: Ref, aliases = aliasOf): string {
  const stored = columnSql(aliases(at), column);
  return path ? pathSql(stored, path) : stored;
}

export const textSql = (expression: string): string => `((${expression})::text collate "default")`;

/** A time without a zone, or a date, is in UTC. */
export function momentSql(ref: Ref): string {
  return ref.column.type === 'timestamptz' ? refSql(ref) : `(${refSql(ref)}::timestamp at time zone 'UTC')`;
}

/** A trigger sees a row as JSON, in which the two kinds of null are one. So they must be one here too. */
function isNullSql(column: string, { type }: Ref['column']): string {
  if (type !== 'json' && type !== 'jsonb') return `${column} is null`;
  return `coalesce(${type}_typeof(${column}), 'null') = 'null'`;
}

/**
 * An enum is compared as text, since a domain over one has no `=`. Where a column takes several spellings for one, only
 * the given one lets a row in, and under `not` any of them keeps it out.
 */
function filterSql(filter: Filter, aliases: Aliases): string {
  const column = refSql(filter, aliases);
  // Where the extension's schema is off the search_path, `=` compares a citext as it does a text.
  const isLowered = filter.negated && filter.column.type === 'citext';
  const spelt = (sql: string): string => (isLowered ? `lower(${textSql(sql)})` : sql);
  const values = filter.values.filter((value) => value !== null).map((value) => spelt(literal(value)));
  const forms = [filter.isEnum ? textSql(column) : spelt(column)];
  if (filter.folds && !filter.negated) forms.push(exactSql(column));
  const tests = [
    ...(values.length > 0 ? [forms.map((form) => `${form} in (${values.join(', ')})`).join(' and ')] : []),
    ...(filter.values.includes(null) ? [isNullSql(column, filter.column)] : []),
  ];
  return `(${tests.join(' or ')})${filter.negated ? ' is not true' : ''}`;
}

/** What the joins and filters ask of the rows of those tables that are `included`. */
export function testsSql({ tables, where }: Rows, included: (at: number) => boolean, aliases: Aliases): string[] {
  const joins = tables
    .flatMap(({ match }) => match)
    .filter((pair) => pair.every(({ at }) => included(at)))
    .map(([own, other]) => sameIdSql(aliases(own.at), own.column, aliases(other.at), other.column));
  return [...joins, ...where.filter(({ at }) => included(at)).map((filter) => filterSql(filter, aliases))];
}

/** A `from` and a `where` for the description, or for those of its tables that are `included`. */
export function fromSql(
  rows: Rows,
  included: (at: number) => boolean = () => true,
  more: readonly string[] = [],
): string {
  const from = rows.tables.flatMap(({ table }, at) => (included(at) ? `${tableSql(table)} ${aliasOf(at)}` : []));
  return `from ${[...from, ...more].join(', ')} where ${testsSql(rows, included, aliasOf).join(' and ') || 'true'}`;
}

function nameSql(stored: string, { names, trim }: StoredNames): string {
  const text = trim ? `btrim(${textSql(stored)}, E' \\t\\r\\n')` : textSql(stored);
  if (!names) return text;
  return `(case ${text} ${names.map(([value, name]) => `when ${literal(value)} then ${literal(name)}`).join(' ')} end)`;
}

/** The one name of a row. It may be null. */
export function oneNameSql(names: Names): string {
  return textSql('value' in names ? literal(names.value) : nameSql(refSql(names), names));
}

/** A text array, which may hold nulls. */
export function nameListSql(names: Names): string {
  if ('value' in names || names.form === 'one') return `array[${oneNameSql(names)}]`;
  const stored = names.form === 'array' ? refSql(names) : `string_to_array(${textSql(refSql(names))}, ',')`;
  return `array(select ${nameSql('stored', names)} from unnest(${stored}) stored)`;
}

/**
 * Roles travel with commas between them, so one whose own name is "guest,admin" would pass for two. It is left out, or
 * gets a control character in the comma's place, which no role of a policy has.
 */
function wholeNameSql(name: string, { mayOverride }: StoredNames): string {
  return mayOverride ? `replace(${name}, ',', chr(31))` : `(case when strpos(${name}, ',') = 0 then ${name} end)`;
}

export function rolesSql(names: Names): string {
  if ('value' in names) return oneNameSql(names);
  if (names.form === 'one') return wholeNameSql(oneNameSql(names), names);
  if (names.form === 'list' && !names.names && !names.trim) return textSql(refSql(names));
  return `(select string_agg(${wholeNameSql('name', names)}, ',') from unnest(${nameListSql(names)}) name)`;
}

/** `stored` is the attribute's column. */
export const unpaddedSql = (stored: string, { column }: Ref): string => stored + (UNPADDED[column.type] ?? '');

/** The text of a JSON array. JSON has neither 64-bit integers nor times, so those are strings in it. */
export function attributesSql(attributes: readonly AttributeRef[]): string {
  const values = attributes.map((ref) => {
    if (ref.as === 'json') return unpaddedSql(refSql(ref), ref);
    return `(${ref.as === 'int' ? refSql(ref) : epochMicrosSql(refSql(ref))})::text`;
  });
  return textSql(`json_build_array(${values.join(', ')})`);
}
