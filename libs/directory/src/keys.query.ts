import { routeOf, equalsOf, type Step } from './rows/route.js';
import { isStored, organizationOf, tableAt, userOf, type Ref, type Rows, type Section } from './rows/rows.js';
import { fromSql, oneNameSql, refSql, textSql } from './rows/rows.sql.js';
import { labelOf } from './rows/watches.js';
import type { Source } from './source.js';
import { sameTable, type Column, type IdColumn, type Table } from './table.js';
import { literal } from './sql-text.js';

// An entry lists the keys that were looked up to build it, and a trigger names the keys of the rows that it touched.
// A key is listed even if it found no row, or one that `where` rejected: a later write may change that.

/** How the keys of a lookup column begin. A key travels where an organization's id does, so it looks like none. */
const keyPrefix = (label: string): string => `\x01${label}:`;

/** A lookup whose value is known without reading anything. */
export interface GivenKey {
  readonly section: Section;
  readonly by: 'user' | 'organization' | 'role';
  keysOf(value: string): string[];
}

/** A lookup by values that earlier tables hold, as a subquery of those keys and of whom they were looked up for. */
export interface FoundKeys {
  readonly section: Section;
  readonly table: Table;
  readonly key: Column;
  readonly userId: IdColumn | undefined;
  /** Absent, like `role`, if no earlier table says. */
  readonly organizationId: IdColumn | undefined;
  readonly role: Column | undefined;
}

const text = (name: string): Column => ({ name, type: 'text', typeSchema: 'pg_catalog' });

function givenKey({ section, role }: Rows, by: Exclude<Step['by'], Ref>, prefix: string): GivenKey {
  if (by === 'user' || by === 'organization') return { section, by, keysOf: (id) => [prefix + id] };
  const keysOf = (name: string): string[] => {
    if (!isStored(role)) return role?.value === name ? [prefix] : [];
    const values = role.names?.filter(([, named]) => named === name).map(([value]) => value) ?? [name];
    if (by === 'role') return values.map((it) => prefix + it);
    return values.length > 0 ? [prefix] : [];
  };
  return { section, by: 'role', keysOf };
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
  const [userId, organizationId] = [id('user_id', userOf(rows)), id('organization_id', organizationOf(rows))];
  const role = rows.section === 'organizationRoles' && (!isStored(rows.role) || isReached(rows.role.at)) && rows.role;
  if (role) outputs.push(`${oneNameSql(role)} as role`);
  const query = `select ${outputs.join(', ')} ${fromSql(rows, isReached)} and ${refSql(by)} is not null`;
  const table = { ...tableAt(rows, by.at).table, query };
  return {
    section: rows.section,
    table,
    key: text('key'),
    userId,
    organizationId,
    role: role ? text('role') : undefined,
  };
}

/** The lookups that no change to a user or an organization stands for. */
export function keysOf({ rows: all, base }: Source): { given: GivenKey[]; found: FoundKeys[] } {
  const keys: ReturnType<typeof keysOf> = { given: [], found: [] };
  for (const rows of all) {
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
