import type { FilterPlan } from '#policy';
import { amongSql } from '../lists/statement.js';
import { isSameId, keyTypeOf } from '../resources/id-values.js';
import type { MappedResource } from '../resources/mapped-resource.js';
import { tableAt, type Rows } from '../rows/rows.js';
import { quote } from '../sql-text.js';
import { and, Expression, or, type Test } from './expression.js';
import { Holdings, isInHashed } from './holdings.js';
import { Places, type Node, type Scope } from './places.js';
import { Reach, Tree, type Membership } from './reach.js';
import { Row } from './row.js';
import { rowTestSql, type Tested } from './row-tests.js';

/**
 * The planner cannot tell a member of three projects from a member of three thousand by a subquery, and the two need
 * opposite plans. So a set of up to this many ids is read first, and goes into the filter as a value.
 */
const MAX_LISTED = 1000;

export interface FilterRequest {
  /** Undefined for a filter over the organizations themselves. */
  readonly resource: MappedResource | undefined;
  readonly userId: string;
  /** No organization is in the scope of two. */
  readonly groups: readonly (Scope & { readonly plan: FilterPlan })[];
  readonly alias?: string | undefined;
  /** Epoch milliseconds. */
  readonly now: number;
  /** Lets every row past a condition that cannot be translated, for a caller that checks each row afterwards. */
  readonly isLoose?: boolean;
}

/** A set of resources that the filter has as a subquery. */
interface IdSet {
  /** The same in every writing of one request. */
  readonly number: number;
  readonly test: Test;
  /** Gives the ids of those that exist and are in scope as a text array, or null if there may be too many. */
  readonly query: () => string;
}

/** By the number of the set. */
export type ListedSets = Readonly<Partial<Record<number, readonly string[] | null>>>;

/** Writes a filter once, with the sets that have been read so far. */
export class FilterWriter {
  readonly expression: Expression;
  readonly row: Row;
  readonly test: Test;
  readonly unlisted: IdSet[] = [];
  #sets = 0;

  constructor(
    private readonly organizations: Rows,
    private readonly request: FilterRequest,
    private readonly listed: ListedSets = {},
  ) {
    const rows = request.resource?.rows ?? organizations;
    const { alias = tableAt(rows, 0).table.name } = request;
    this.expression = new Expression(alias, request.isLoose);
    this.row = new Row(this.expression, rows, quote(alias));
    this.test = or(...request.groups.map((group) => this.#group(group)));
  }

  #group({ plan, ...scope }: FilterRequest['groups'][number]): Test {
    const { resource, userId, now } = this.request;
    const { expression, row } = this;
    const places = new Places(expression, this.organizations, scope);
    if (!resource) {
      const tested: Tested = { of: () => row, holdsRole: () => false };
      const granted = or(...plan.ways.map(({ test }) => rowTestSql(expression, tested, test)));
      return and(places.inScope(row.id, true), row.exists(), granted, rowTestSql(expression, tested, plan.rules));
    }

    const node = { resource, row };
    const tree = new Tree(expression, places, new Holdings(expression, userId, now), plan.types);
    const tested: Tested = {
      of: (variable) => (variable === 'resource' ? row : places.organizationOf(node)),
      holdsRole: (name) =>
        isInHashed(row.id, resource, tree.idsOf(resource, name === undefined ? {} : { roles: [name] })),
    };
    const sets: IdSet[] = [];
    const ways = plan.ways.map((way) => {
      const reach = new Reach(tree, way);
      const isWide = way.platform || reach.isWide(resource);
      const reached = way.platform || reach.test(node, isWide ? undefined : this.#listing(places, sets));
      return { isWide, test: and(reached, rowTestSql(expression, tested, way.test)) };
    });
    const allowed = and(or(...ways.map(({ test }) => test)), rowTestSql(expression, tested, plan.rules));
    const unlisted = sets.filter(({ test }) => typeof allowed === 'string' && allowed.includes(String(test)));
    this.unlisted.push(...unlisted);
    // The ids that were read are known to be in scope.
    const isPlaced = unlisted.length === 0 && ways.every(({ isWide, test }) => !isWide || test === false);
    return and(isPlaced ? row.exists() : places.within(node), allowed);
  }

  #listing(places: Places, sets: IdSet[]): Membership {
    return (id, resource, ids, test = isInHashed(id, resource, ids)) => {
      const number = this.#sets++;
      const listed = this.listed[number];
      if (listed) return amongSql(this.expression.bind, id.sql, id.column, listed);
      sets.push({ number, test, query: () => smallSetSql(places, places.node(resource), ids) });
      return test;
    };
  }
}

function smallSetSql(places: Places, node: Node, ids: string): string {
  const { id, table } = node.row;
  const isFound = and(isSameId(id, { sql: 'sought.id', column: keyTypeOf(id.column) }), places.within(node));
  return `(select case when cardinality(ids) <= ${MAX_LISTED} then array(
      select distinct found.id from unnest(ids) sought (id),
        lateral (select ${id.sql}::text collate "default" as id from ${table} where ${isFound} offset 0) found) end
    from (select array(select * from (${ids}) held limit ${MAX_LISTED + 1}) as ids offset 0) head)`;
}
