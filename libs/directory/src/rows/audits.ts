import { sameTable, type Table } from '../table.js';
import { allOf, anyOf, isSet, mayGiveName, passes } from './audit-tests.js';
import { equalsOf } from './route.js';
import { isStored, organizationOf, userOf, type Filter, type Names, type Ref, type Rows } from './rows.js';

/** One value that is read from a changed row. */
interface Field {
  readonly name: string;
  readonly column: string;
  readonly path?: readonly string[];
  /** `json` is for arrays and times. `presence` tells only whether the column is null. */
  readonly as: 'text' | 'json' | 'presence';
  /** An entry tells that it changed, but not what it holds. */
  readonly hidden?: true;
  /** Any text but these is read as one and the same hidden value. */
  readonly only?: readonly string[];
}

/** What a row that passes `test` adds to the entry of its user and organization. All else names fields. */
interface Part {
  readonly gives: 'roles' | 'permissions' | 'rows';
  readonly test: string;
  readonly user?: string;
  readonly organization?: string;
  /** The one name that every row gives. */
  readonly value?: string;
  readonly field?: string;
  readonly split?: true;
  readonly trim?: true;
  readonly names?: Readonly<Record<string, string>>;
  /** For `rows`, the fields that an entry shows. */
  readonly shown?: readonly string[];
}

/** The argument of `rolecall.audit_rows()`. Installed triggers hold it, so a change to its form needs a migration. */
export interface Audit {
  readonly fields: readonly Field[];
  readonly parts: readonly Part[];
  /** Passes the rows that pass the test of any part. */
  readonly test: string;
  /** Whether the JSON of a whole row would misstate a field, as it does a padded one or a JSON null. */
  readonly byName?: true;
}

/** One table of one description. A trigger follows no join, so this is all that it can go by. */
interface Reading {
  readonly rows: Rows;
  readonly at: number;
  readonly user?: Ref;
  readonly organization?: Ref;
  /** The columns by which other tables are joined. */
  readonly joins: readonly Ref[];
  readonly where: readonly Filter[];
}

const GIVES = [
  ['roles', 'role'],
  ['permissions', 'permissionName'],
] as const;

const MISSTATED = ['bpchar', 'json', 'jsonb'];
const PRIVATE = /e[-_]?mail|phone|token|secret|passw|hash|(api|access|private)[-_]?key|(invit|join|access)\w*code/i;

const nameOf = ({ column, path = [] }: Ref): string => [column.name, ...path].join('.');
const present = <Item>(...items: (Item | undefined)[]): Item[] => items.filter((item) => item !== undefined);

/** Whether the description decides who holds a role or a permission. An entry has no place for a resource. */
export function isAudited({ section, role, resourceType }: Rows): boolean {
  if (resourceType !== undefined) return false;
  return section !== 'organizations' && (section !== 'users' || role !== undefined);
}

function readingOf(rows: Rows, at: number): Reading {
  const isOwn = (ref: Ref): boolean => ref.at === at;
  const { status } = rows.columns;
  const active = status && { ...status, values: ['active'], negated: false, isEnum: false, folds: false };
  return {
    rows,
    at,
    user: equalsOf(rows, userOf(rows)).find(isOwn),
    organization: equalsOf(rows, organizationOf(rows)).find(isOwn),
    joins: rows.tables.flatMap(({ match }) => match.flat()).filter(isOwn),
    where: present(...rows.where, active).filter(isOwn),
  };
}

function testsOf({ user, organization, joins, where }: Reading): string[] {
  const needed = present(user, organization, ...joins).map((ref) => isSet(nameOf(ref)));
  return [...where.map((filter) => passes(nameOf(filter), filter)), ...needed];
}

/** Whether a row says by itself who holds these names. Beside a join, a fixed name is held only by the rows that match. */
function tells({ rows, at, user, organization }: Reading, names: Names): boolean {
  if (!user || (rows.section === 'members' && !organization)) return false;
  return isStored(names) ? names.at === at : rows.tables.length === 1;
}

function namedParts(reading: Reading): Part[] {
  const { rows, user, organization } = reading;
  return GIVES.flatMap(([gives, key]): Part | [] => {
    const given = rows[key];
    if (!given || !tells(reading, given)) return [];
    const whose = { gives, user: user && nameOf(user), organization: organization && nameOf(organization) };
    if (!isStored(given)) return { ...whose, test: allOf(testsOf(reading)), value: given.value };
    const field = nameOf(given);
    return {
      ...whose,
      test: allOf([...testsOf(reading), mayGiveName(field, given)]),
      field,
      ...(given.form === 'list' && { split: true }),
      ...((given.trim ?? given.column.type === '_bpchar') && { trim: true }),
      ...(given.names && { names: Object.fromEntries(given.names) }),
    };
  });
}

/** The columns that bear on what is held, apart from those of `where`. */
function decidersOf({ rows, at, user, organization, joins }: Reading): Ref[] {
  const { permission, expiresAt } = rows.columns;
  const names = [rows.role, rows.permissionName].filter(isStored);
  return present<Ref>(user, organization, ...joins, ...names, permission, expiresAt).filter((ref) => ref.at === at);
}

/** Whether a row decides something that no names can show. */
function isLink(reading: Reading, all: readonly Rows[]): boolean {
  const { rows, at, user, organization, joins, where } = reading;
  const ids = present(user, organization).map(nameOf);
  const names = present(rows.role, rows.permissionName);
  if (names.length > 0 && names.every((it) => tells(reading, it))) {
    return rows.columns.expiresAt?.at === at || joins.some((ref) => !ids.includes(nameOf(ref)));
  }
  // That a user or an organization merely exists gives nobody a role.
  const table = rows.tables[at]?.table;
  const isOwnId = (ref: Ref): boolean =>
    all.some(({ section, columns: { id }, tables }) => {
      const home = (section === 'users' || section === 'organizations') && id && tables[id.at]?.table;
      return home && table && sameTable(home, table) && nameOf(id) === nameOf(ref);
    });
  return where.length > 0 || !decidersOf(reading).every(isOwnId);
}

/** All the links of a table make one part, so that a row is shown once. */
function linkPart(links: readonly Reading[]): Part {
  const first = (key: 'user' | 'organization'): string | undefined =>
    links.flatMap((link) => present(link[key]).map(nameOf))[0];
  return {
    gives: 'rows',
    user: first('user'),
    organization: first('organization'),
    test: anyOf(links.map((link) => allOf(testsOf(link)))),
    shown: [...new Set(links.flatMap((link) => [...decidersOf(link), ...link.where]).map(nameOf))],
  };
}

/** Whether it is mapped as an address, named as an address or a secret, or joined to such a column. */
function isPrivate(rows: Rows, ref: Ref, all: readonly Rows[]): boolean {
  return equalsOf(rows, ref).some((it) => {
    const table = rows.tables[it.at]?.table;
    const isMapped = all.some(({ tables, columns: { email } }) => {
      const home = email && tables[email.at]?.table;
      return home && table && sameTable(home, table) && nameOf(email) === nameOf(it);
    });
    return isMapped || (PRIVATE.test(it.column.name) && it.column.type !== 'bool');
  });
}

/** A column that is only tested may hold anything, a secret too, so no value is kept but those that the tests name. */
function fieldsOf(reading: Reading, all: readonly Rows[]): Field[] {
  const { rows, where } = reading;
  const field = (ref: Ref, as: Field['as']): Field => ({
    name: nameOf(ref),
    column: ref.column.name,
    path: ref.path,
    as,
    ...(as === 'text' && isPrivate(rows, ref, all) && { hidden: true }),
  });
  const isJson = (ref: Ref): boolean => ref === rows.columns.expiresAt || ('form' in ref && ref.form === 'array');
  const tested = (filter: Filter): Field => {
    const only = filter.values.filter((value) => value !== null);
    if (only.length === 0) return field(filter, 'presence');
    return { ...field(filter, 'text'), ...(!filter.isEnum && filter.column.type !== 'bool' && { only }) };
  };
  return [...decidersOf(reading).map((ref) => field(ref, isJson(ref) ? 'json' : 'text')), ...where.map(tested)];
}

/** Of two ways to read a column, the one that tells more serves both. */
function unite(fields: readonly Field[]): Field[] {
  const united = new Map<string, Field>();
  for (const field of fields) {
    const kept = united.get(field.name) ?? field;
    const read = [kept, field].filter(({ as }) => as !== 'presence');
    const isLimited = read.length > 0 && read.every(({ only }) => only);
    const only = isLimited ? [...new Set(read.flatMap((it) => it.only ?? []))] : undefined;
    united.set(field.name, { ...field, ...kept, as: read[0]?.as ?? 'presence', only });
  }
  return [...united.values()];
}

/** What the audit log records of a table's rows. Undefined if they decide no role and no permission. */
export function auditOf(table: Table, all: readonly Rows[]): Audit | undefined {
  const readings = all
    .filter(isAudited)
    .flatMap((rows) => rows.tables.flatMap((it, at) => (sameTable(it.table, table) ? readingOf(rows, at) : [])));
  const links = readings.filter((reading) => isLink(reading, all));
  const parts = [...readings.flatMap(namedParts), ...(links.length > 0 ? [linkPart(links)] : [])];
  if (parts.length === 0) return undefined;
  const refs = readings.flatMap((reading) => [...decidersOf(reading), ...reading.where]);
  return {
    fields: unite(readings.flatMap((reading) => fieldsOf(reading, all))),
    parts,
    test: anyOf(parts.map(({ test }) => test)),
    ...(refs.some(({ column }) => MISSTATED.includes(column.type)) && { byName: true }),
  };
}

/** Adds the `role` of an item under `watch`, unless entries already tell of that column. */
export function withStoredRole(
  audit: Audit,
  { userId, organizationId, role }: { userId?: string; organizationId?: string; role?: string },
): Audit {
  if (role === undefined || audit.parts.some(({ field }) => field === role)) return audit;
  const added = present(userId, organizationId, role).map((name): Field => ({ name, column: name, as: 'text' }));
  const test = mayGiveName(role, { form: 'list' });
  const part: Part = { gives: 'roles', user: userId, organization: organizationId, test, field: role, split: true };
  const fields = unite([...audit.fields, ...added]);
  return { fields, parts: [...audit.parts, part], test: anyOf([audit.test, test]), byName: true };
}
