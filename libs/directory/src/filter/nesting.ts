import { castToKey, isSameId, keyTypeOf } from '../resources/id-values.js';
import type { MappedResource, Parent } from '../resources/mapped-resource.js';
import { MAX_TREE_DEPTH } from '../source.js';
import { and, type Expression, type Test } from './expression.js';
import { isIn } from './holdings.js';
import { areNull, type Node, type Places } from './places.js';

/** What a walk down a type that nests starts from, and what stops it. */
export interface Descent {
  readonly resource: MappedResource;
  readonly nesting: Parent;
  /** The resources on which the user has a role of their own. */
  readonly own: string | undefined;
  /** The rows that get the permission from above their type. An index can serve each test. */
  roots(node: Node): Test[];
  /** Whether the row takes what its parent passes down. */
  inherits(node: Node): Test;
}

/** A `select` of the ids that pass the permission down, under the limits that a check's walk up has. Undefined if none can. */
export function descendantsSql(expression: Expression, places: Places, descent: Descent): string | undefined {
  const { resource, nesting, own } = descent;
  const key = keyTypeOf(resource.id.column);
  const [up, down] = [expression.alias(), expression.alias()];
  // Each select has a scope of its own, so they can all call their row the same.
  const node = places.node(resource);
  const { row } = node;
  const [id, organization, link] = [castToKey(row.id, key), places.organizationTextOf(node), row.idAt(nesting.ref)];
  const nests = areNull(row, resource.parents.slice(0, resource.parents.indexOf(nesting)));
  const parent = castToKey(
    { ...link, sql: nests === true ? link.sql : `(case when ${nests} then ${link.sql} end)` },
    key,
  );
  const start = (test: Test): string[] =>
    test === false ? [] : [`select ${id}, ${organization}, 0 from ${row.table} where ${and(row.exists(), test)}`];

  const isOwn = isIn(row.id, resource, own);
  // Nobody can say which member of a cycle is above another, so none of them passes anything down.
  const isAcyclic = `not exists (select from ${up} where ${up}.start = ${id} and ${up}.next = ${up}.start)`;
  const starts = [...start(and(isOwn, isAcyclic)), ...descent.roots(node).flatMap(start)];
  if (starts.length === 0) return undefined;

  const step = (walk: string, test: Test): string =>
    `from ${walk}, ${row.table} where ${and(test, row.exists(), `${organization} = ${walk}.organization`, `${walk}.depth < ${MAX_TREE_DEPTH}`)}`;
  const upward = `${up} (start, organization, next, depth) as (
    select ${id}, ${organization}, ${parent}, 1 from ${row.table} where ${and(isOwn, row.exists())}
    union all select ${up}.start, ${up}.organization, ${parent}, ${up}.depth + 1
    ${step(up, isSameId(row.id, { sql: `${up}.next`, column: key }))}), `;
  const downward = `${down} (id, organization, depth) as (${starts.join(' union ')}
    union select ${id}, ${down}.organization, ${down}.depth + 1
    ${step(down, and(isSameId(link, { sql: `${down}.id`, column: key }), nests, descent.inherits(node)))})`;
  return `(with recursive ${own === undefined ? '' : upward}${downward} select id from ${down})`;
}
