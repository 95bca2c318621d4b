import { castToKey, isSameId, keyTypeOf } from '../resources/id-values.js';
import type { MappedResource, Parent } from '../resources/mapped-resource.js';
import { MAX_TREE_DEPTH } from '../source.js';
import { and, not, type Expression, type Test } from './expression.js';
import { isIn, unsized } from './holdings.js';
import { isFirst, type Node, type Places } from './places.js';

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

/** The id of the row's parent of its own type, or null. */
function parentSql(node: Node, nesting: Parent): string {
  const { resource, row } = node;
  const link = row.idAt(nesting.ref);
  const nests = isFirst(node, nesting);
  const sql = nests === true ? link.sql : `(case when ${nests} then ${link.sql} end)`;
  return castToKey({ ...link, sql }, keyTypeOf(resource.id.column));
}

/** Whether the way up from the row comes back to it. Each step is one lookup by id, whatever the planner estimates. */
function isInCycle(expression: Expression, places: Places, node: Node, nesting: Parent): Test {
  const key = keyTypeOf(node.resource.id.column);
  const [up, step, above] = [expression.alias(), expression.alias(), places.node(node.resource)];
  const isNext = and(
    isSameId(above.row.id, { sql: `${up}.id`, column: key }),
    above.row.exists(),
    `${places.organizationTextOf(above)} = ${places.organizationTextOf(node)}`,
  );
  return `exists (with recursive ${up} (id, depth) as (
    select ${parentSql(node, nesting)}, 1
    union all select ${step}.id, ${up}.depth + 1 from ${up},
      lateral (select ${parentSql(above, nesting)} as id from ${above.row.table} where ${isNext} offset 0) ${step}
    where ${up}.depth < ${MAX_TREE_DEPTH}) select from ${up} where ${up}.id = ${castToKey(node.row.id, key)})`;
}

/** A `select` of the ids that pass the permission down, under the limits that a check's walk up has. Undefined if none can. */
export function descendantsSql(expression: Expression, places: Places, descent: Descent): string | undefined {
  const { resource, nesting, own } = descent;
  const key = keyTypeOf(resource.id.column);
  const down = expression.alias();
  // Each select has a scope of its own, so they can all call their row the same.
  const node = places.node(resource);
  const { row } = node;
  const [id, organization] = [castToKey(row.id, key), places.organizationTextOf(node)];

  // Nobody can say which member of a cycle is above another, so none of them passes anything down.
  // Priced for thousands of rows, that test would have Postgres spend far longer compiling the query than running it.
  const isOwn = and(isIn(row.id, resource, own && unsized(own)), not(isInCycle(expression, places, node, nesting)));
  const starts = [isOwn, ...descent.roots(node)]
    .filter((test) => test !== false)
    .map((test) => `select ${id}, ${organization}, 0 from ${row.table} where ${and(row.exists(), test)}`);
  if (starts.length === 0) return undefined;

  const isChild = and(
    isSameId(row.idAt(nesting.ref), { sql: `${down}.id`, column: key }),
    isFirst(node, nesting),
    descent.inherits(node),
    row.exists(),
    // `is true` keeps the planner from reading the organization's whole index for each step.
    `(${organization} = ${down}.organization) is true`,
  );
  return `(with recursive ${down} (id, organization, depth) as (${starts.join(' union ')}
    union select ${id}, ${down}.organization, ${down}.depth + 1 from ${down}, ${row.table}
    where ${isChild} and ${down}.depth < ${MAX_TREE_DEPTH}) select id from ${down})`;
}
