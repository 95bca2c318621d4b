import { routeOf, equalsOf, type Step } from './rows/route.js';
import {
  isStored,
  organizationOf,
  resourceOf,
  tableAt,
  userOf,
  type Ref,
  type Rows,
  type RowsSection,
} from './rows/rows.js';
import { fromSql, oneNameSql, refSql, textSql } from './rows/rows.sql.js';
import { labelOf } from './rows/watches.js';
import type { Source } from './source.js';
import { sameTable, type Column, type IdColumn, type Table } from './table.js';
import { literal } from './sql-text.js';

// An entry lists the keys that were looked up to build it, and a trigger names the keys of the rows that it touched.
// A key is listed even if it found no row, or one that `where` rejected: a later write may change that.

/** How the keys of a lookup column begin. A key travels where an organization's id does, so it looks like none. */
const keyPrefix = (label: string): string => `\x01${label}:`;

/** Whose keys they are: a section's, or a type of resource's. */
export const ownerOf = ({ section, resourceType }: Pick<Rows, 'section' | 'resourceType'>): string =>
  resourceType === undefined ? section : `${section}:${resourceType}`;

/** A lookup whose value is known without reading anything. */
export interface GivenKey {
  readonly owner: string;
  /** A `place` is an organization or a resource. */
  readonly by: 'user' | 'place' | 'role';
  keysOf(value: string): string[];
}

/** A lookup by values that earlier tables hold, as a subquery of those keys and of whom they were looked up for. */
export interface FoundKeys {
  readonly section: RowsSection;
  readonly resourceType: string | undefined;
  readonly table: Table;
  readonly key: Column;
  readonly userId: IdColumn | undefined;
  /** The organization or the resource. Absent, like `role`, if no earlier table says. */
  readonly placeId: IdColumn | undefined;
  readonly role: Column | undefined;
}

const text = (name: string): Column => ({ name, type: 'text', typeSchema: 'pg_catalog' });

function givenKey(rows: Rows, by: Exclude<Step['by'], Ref>, prefix: string): GivenKey {
  const [owner, { role }] = [ownerOf(rows), rows];
  if (by !== 'role' && by !== 'nothing')
    return { owner, by: by === 'user' ? by : 'place', keysOf: (id) => [prefix + id] };
  const keysOf = (name: string): string[] => {
    if (!isStored(role)) return role?.value === name ? [prefix] : [];
    const values = role.names?.filter(([, named]) => named === name).map(([value]) => value) ?? [name];
    if (by === 'role') return values.map((it) => prefix + it);
    return values.length > 0 ? [prefix] : [];
  };
  return { owner, by: 'role', keysOf };
}

function foundKeys(rows: Rows, earlier: readonly Step[], by: Ref, prefix: string): FoundKeys {
  const isReached = (at: number): boolean => earlier.some((step) => step.at === at);
  const outputs = [`${literal(prefix)} || ${textSql(refSql(by))} as key`];
  const id = (name: string, anchor: Ref | undefined): IdColumn | undefined => {
    const ref = equalsOf(rows, anchor).find(({ at }) => isReached(at));
    // A column that is only joined to the id may be an enum, which cannot be asked for any text.
    const isAskable = ref?.column.type === anchor?.column.type;
    if (ref) outputs.push(`${isAskable ? refSql(ref) : textSql(refSql(ref))} as ${name}`);
    return ref && ((isAskable ? { ...ref.column, name } : { ...text(name), folds: false }) as IdColumn);
  };
  const [userId, placeId] = [id('user_id', userOf(rows)), id('place_id', organizationOf(rows) ?? resourceOf(rows))];
  const role = rows.section === 'organizationRoles' && (!isStored(rows.role) || isReached(rows.role.at)) && rows.role;
  if (role) outputs.push(`${oneNameSql(role)} as role`);
  const query = `select ${outputs.join(', ')} ${fromSql(rows, isReached)} and ${refSql(by)} is not null`;
  const table = { ...tableAt(rows, by.at).table, query };
  return {
    section: rows.section,
    resourceType: rows.resourceType,
    table,
    key: text('key'),
    userId,
    placeId,
    role: role ? text('role') : undefined,
  };
}

/** The lookups that no change to a user or an organization stands for, with those for these types of resource. */
export function keysOf(
  { rows: all, base }: Source,
  types: readonly string[],
): { given: GivenKey[]; found: FoundKeys[] } {
  const keys: ReturnType<typeof keysOf> = { given: [], found: [] };
  for (const rows of all) {
    if (rows.resourceType !== undefined && !types.includes(rows.resourceType)) continue;
    const steps = routeOf(rows);
    for (const [index, step] of steps.entries()) {
      const { table } = tableAt(rows, step.at);
      const label = labelOf(table, step.column?.name ?? '');
      const watch = base.watches.find((it) => sameTable(it.table, table));
      if (!watch?.keys?.some((key) => key.label === label)) continue;
      if (typeof step.by === 'string') keys.given.push(givenKey(rows, step.by, keyPrefix(label)));
      else keys.found.push(foundKeys(rows, steps.slice(0, index), step.by, keyPrefix(label)));
    }
  }
  return keys;
}
