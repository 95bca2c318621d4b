import { isStorable } from '../ids.js';
import { amongSql } from '../lists/statement.js';
import { asKey, keyTypeOf, type IdValue } from '../resources/id-values.js';
import { nestingOf, typesFrom, type MappedResource } from '../resources/mapped-resource.js';
import { memberRows } from '../resources/members.sql.js';
import { isHomeId, isRoleAsStored, isStored, resourceOf, userOf, type Rows } from '../rows/rows.js';
import { momentSql, nameListSql, oneNameSql, refSql, rolesSql, testsSql } from '../rows/rows.sql.js';
import { and, or, type Expression, type Test } from './expression.js';

/** What a row must give. Without `roles`, any role will do. */
export interface Wanted {
  readonly roles?: readonly string[];
  readonly permission?: string | undefined;
}

/** The resources on which one description gives the user what is wanted. */
export interface Holding {
  /** A `select` of their ids, in the type's `keyTypeOf`. Some may have no row. */
  readonly ids: string;
  /** The same as a test of the resource's own row, where that says it all. */
  readonly onRow?: (alias: string) => Test;
}

export const unite = (selects: readonly string[]): string | undefined =>
  selects.length > 0 ? selects.join(' union all ') : undefined;

/** `ids` is a `select` of ids of the resource's type. */
export const isIn = (id: IdValue, resource: MappedResource, ids: string | undefined): Test =>
  ids !== undefined && `${asKey(id, keyTypeOf(resource.id.column))} in (${ids})`;

/** The same ids, of which the planner expects ten. */
export const unsized = (ids: string): string => `select unnest(array(${ids}))`;

/**
 * The same as `isIn`, with the set hashed once. As a join under a LIMIT, Postgres may search all of it again for each row. It
 * hashes only what it expects to fit in memory, and its guess at a recursion is wild, so an array hides that one.
 */
export function isInHashed(id: IdValue, resource: MappedResource, ids: string | undefined): Test {
  if (ids === undefined) return false;
  const set = typesFrom(resource).some(nestingOf) ? unsized(ids) : ids;
  return `(${isIn(id, resource, set)}) is true`;
}

/** Finds one user's rows on resources. `now` is in epoch milliseconds. */
export class Holdings {
  constructor(
    private readonly expression: Expression,
    private readonly userId: string,
    private readonly now: number,
  ) {}

  of(resource: MappedResource, wanted: Wanted): Holding[] {
    const { bind } = this.expression;
    return resource.members.flatMap((rows): Holding | [] => {
      const { from, user, resource: named } = memberRows(rows);
      const gives = and(this.#gives(rows, wanted), this.#isInForce(rows));
      const test = and(amongSql(bind, user.sql, user.column, [this.userId]), gives);
      if (test === false) return [];
      const ids = `select ${asKey(named, keyTypeOf(resource.id.column))} ${from} and ${test}`;
      return { ids, ...(gives === true && this.#asOwner(rows)) };
    });
  }

  #asOwner(rows: Rows): Pick<Holding, 'onRow'> {
    const [user, resource] = [userOf(rows), resourceOf(rows)];
    if (!user || !resource || !isHomeId(rows, resource) || rows.tables.length > 1) return {};
    return {
      onRow: (alias) =>
        and(
          amongSql(
            this.expression.bind,
            refSql(user, () => alias),
            user.column,
            [this.userId],
          ),
          ...testsSql(
            rows,
            () => true,
            () => alias,
          ),
        ),
    };
  }

  /** A check reads the end in whole milliseconds. */
  #isInForce({ columns: { expiresAt } }: Rows): Test {
    if (!expiresAt) return true;
    const next = this.expression.bind(new Date(Math.floor(this.now) + 1).toISOString(), 'timestamptz');
    return `(${momentSql(expiresAt)} < ${next}) is not true`;
  }

  #gives(rows: Rows, { roles, permission }: Wanted): Test {
    const { permissionName: given } = rows;
    const isGiven =
      given !== undefined &&
      permission !== undefined &&
      isStorable(permission) &&
      (isStored(given)
        ? `${this.expression.bind(permission, 'text')} = any(${nameListSql(given)})`
        : given.value === permission);
    return or(this.#givesRole(rows, roles), isGiven);
  }

  #givesRole(rows: Rows, roles: Wanted['roles']): Test {
    const { role } = rows;
    if (!role) return false;
    if (!isStored(role)) return roles?.includes(role.value) ?? true;
    if (!roles) return `btrim(${rolesSql(role)}, ',') <> ''`;
    const possible = [...new Set(roles)].filter((name) => name !== '' && !name.includes(',') && isStorable(name));
    if (possible.length === 0) return false;
    const names = this.expression.bind(possible, 'text[]');
    if (role.form === 'one') return `${oneNameSql(role)} = any(${names})`;
    // The first is quicker, and lets the planner use the column's statistics.
    return or(
      isRoleAsStored(rows) && `${rolesSql(role)} = any(${names})`,
      `string_to_array(${rolesSql(role)}, ',') && ${names}`,
    );
  }
}
