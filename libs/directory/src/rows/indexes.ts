import type { BaseIndex } from '../source.js';
import { sameTable } from '../table.js';
import { quote } from '../sql-text.js';
import { routeOf } from './route.js';
import { isHomeId, organizationOf, resourceOf, tableAt, userOf, type Ref, type Rows } from './rows.js';
import { pathSql } from './rows.sql.js';

function indexOn(rows: Rows, name: BaseIndex['name'], at: number, refs: readonly Omit<Ref, 'at'>[]): BaseIndex {
  const keys = refs.map(({ column, path }) =>
    path ? { name: [column.name, ...path].join('.'), sql: pathSql(quote(column.name), path) } : { name: column.name },
  );
  // An enum is compared as text, which no index on the column serves.
  const fixed = rows.where.filter((it) => it.at === at && !it.negated && !it.isEnum && it.values.length === 1);
  return { name, table: tableAt(rows, at).table, keys, fixed: fixed.map(({ column }) => column.name) };
}

/** Those for the ids that a question gives. */
function byIds(rows: Rows): BaseIndex[] {
  const [user, organization, { parentId }] = [userOf(rows), organizationOf(rows), rows.columns];
  const on = (name: BaseIndex['name'], first: Ref | undefined, ...rest: Ref[]): BaseIndex[] =>
    first ? [indexOn(rows, name, first.at, [first, ...rest])] : [];
  if (rows.section === 'users') return on('id', user);
  if (rows.section === 'organizations') return [...on('id', organization), ...on('parent', parentId)];
  const resource = resourceOf(rows);
  if (rows.section === 'resources') {
    const above = [...(rows.parents ?? []), rows.columns.organizationId];
    return [...on('id', resource), ...above.flatMap((ref) => on('resources', ref))];
  }
  if (rows.section === 'resourceMembers') {
    if (!user || !resource || isHomeId(rows, resource)) return on('holder', user);
    if (user.at !== resource.at) return [...on('holder', user), ...on('resource', resource)];
    return [...on('holder', user, resource), ...on('resource', resource, user)].map((it) => ({ ...it, needed: 1 }));
  }
  if (!user || user.at !== organization?.at) return [...on('user', user), ...on('organization', organization)];
  const byUser = on('user_organization', user, organization).map((index) => ({ ...index, needed: 1 }));
  // Where the row is the user's or the organization's own, the other id is all that there is to search by.
  const isOwnRow = [user, organization].some(({ column }) => column.name === 'id');
  return [
    ...byUser,
    ...on('organization_user', organization, user).map((it) => (isOwnRow ? { ...it, needed: 1 } : it)),
  ];
}

/** A check follows the joins from the user, and a list of members follows them from the organization or the resource. */
function byJoins(rows: Rows): BaseIndex[] {
  const routes = [routeOf(rows)];
  if (rows.section === 'members') routes.push(routeOf(rows, 'organization'));
  if (rows.section === 'resourceMembers') routes.push(routeOf(rows, 'resource'));
  return routes
    .flatMap((steps) => steps.slice(1))
    .map(({ at, known }) => {
      const refs = known.map((column) => ({ column }));
      const resource = resourceOf(rows);
      // A check knows the resource too, and a group may have thousands.
      if (resource?.at === at && known.length === 1 && known[0]?.name !== resource.column.name) {
        return { ...indexOn(rows, 'join', at, [...refs, resource]), needed: 1 };
      }
      return { ...indexOn(rows, 'join', at, refs), anyKey: true };
    });
}

/** Whether building the first would leave no need for the second. */
function suffices(built: BaseIndex, { table, keys, needed = keys.length, anyKey }: BaseIndex): boolean {
  if (!sameTable(built.table, table)) return false;
  if (anyKey) return keys.some(({ name }) => name === built.keys[0]?.name);
  return (
    (built.needed ?? built.keys.length) >= needed &&
    keys.slice(0, needed).every(({ name }, at) => name === built.keys[at]?.name)
  );
}

/** No statement searches a large table by role, so no index has one: it would limit the role's length and its type. */
export function indexesOf(all: readonly Rows[]): BaseIndex[] {
  const wanted = [...all.flatMap(byIds), ...all.flatMap(byJoins)];
  return wanted.filter((index, at) => !wanted.slice(0, at).some((earlier) => suffices(earlier, index)));
}
