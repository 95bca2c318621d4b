import { CompiledQuery } from 'kysely';
import type { FilterPlan } from '#policy';
import type { Directory } from '../directory.js';
import { toCandidates, type Candidates } from '../lists/candidates.js';
import { amongSql, pastSql } from '../lists/statement.js';
import { isSameId, keyTypeOf } from '../resources/id-values.js';
import type { MappedResource } from '../resources/mapped-resource.js';
import { tableAt, type Rows } from '../rows/rows.js';
import { exactSql, quote } from '../sql-text.js';
import { and, Expression, or, type Compiled, type Test } from './expression.js';
import { Holdings, isIn } from './holdings.js';
import { Places, type Node, type Scope } from './places.js';
import { Reach, Tree, type Membership } from './reach.js';
import { Row } from './row.js';
import { rowTestSql, type Tested } from './row-tests.js';

/**
 * The planner cannot tell a member of three projects from a member of three thousand by a subquery, and the two need
 * opposite plans. So a set of up to this many ids is read first, and goes into the filter as a value.
 */
const MAX_LISTED = 1000;
/** With more sets than this, none is read. */
const MAX_SETS = 32;

export interface FilterRequest {
  /** Undefined for a filter over the organizations themselves. */
  readonly resource: MappedResource | undefined;
  readonly userId: string;
  /** No organization is in the scope of two. */
  readonly groups: readonly (Scope & { readonly plan: FilterPlan })[];
  readonly alias?: string | undefined;
  /** Epoch milliseconds. */
  readonly now: number;
}

/** A set that may be read first. */
interface IdSet {
  /** Stands for the test in the filter. */
  readonly mark: string;
  /** Gives the ids of those that exist and are in scope as a text array, or null if there may be too many. */
  readonly query: () => string;
  ids?: readonly string[] | null;
}

/** The SQL test for the rows that one user may see. */
export class RowFilter {
  readonly #expression: Expression;
  readonly #organizations: Rows;
  readonly #row: Row;
  readonly #sets: IdSet[] = [];
  readonly #test: Test;

  /** With `isLoose`, a condition that cannot be translated lets every row through. The source must have organizations. */
  constructor(
    private readonly directory: Directory,
    private readonly request: FilterRequest,
    isLoose = false,
  ) {
    const organizations = directory.source.rows.find(({ section }) => section === 'organizations');
    if (!organizations) throw new Error('The source has no organizations.');
    const rows = request.resource?.rows ?? organizations;
    const { alias = tableAt(rows, 0).table.name } = request;
    this.#organizations = organizations;
    this.#expression = new Expression(alias, isLoose);
    this.#row = new Row(this.#expression, rows, quote(alias));
    this.#test = or(...request.groups.map((group) => this.#group(group)));
  }

  /** Throws an UntranslatableError, before anything is read. */
  async compile(): Promise<Compiled> {
    const test = String(this.#test);
    if (test.includes('\0')) this.#expression.compile(test);
    await this.#readSets();
    return this.#expression.compile(typeof this.#test === 'boolean' ? test : `(${test})`);
  }

  /** The ids of the rows that pass, in order. */
  async candidates(after: string | undefined, limit: number): Promise<Candidates> {
    const expression = this.#expression;
    const { id, table } = this.#row;
    const key = id.column.folds ? exactSql(id.sql) : id.sql;
    const test = and(pastSql(expression.bind, key, id.column, after), this.#test);
    if (test === false) return { ids: [], next: null };
    await this.#readSets();
    const { sql, values } = expression.compile(
      `select ${key}::text as rolecall_id from ${table} where ${test} order by ${key} limit ${limit}`,
    );
    const { rows } = await this.directory.db.executeQuery<{ rolecall_id: string }>(CompiledQuery.raw(sql, values));
    return toCandidates(
      rows.map((row) => row.rolecall_id),
      { limit },
    );
  }

  #group({ plan, ...scope }: FilterRequest['groups'][number]): Test {
    const { resource, userId, now } = this.request;
    const [expression, row] = [this.#expression, this.#row];
    const places = new Places(expression, this.#organizations, scope);
    if (!resource) {
      const tested: Tested = { of: () => row, holdsRole: () => false };
      const granted = or(...plan.ways.map(({ test }) => rowTestSql(expression, tested, test)));
      return and(places.inScope(row.id, true), row.exists(), granted, rowTestSql(expression, tested, plan.rules));
    }

    const node = { resource, row };
    const tree = new Tree(expression, places, new Holdings(expression, userId, now), plan.types);
    const tested: Tested = {
      of: (variable) => (variable === 'resource' ? row : places.organizationOf(node)),
      holdsRole: (name) => isIn(row.id, resource, tree.idsOf(resource, name === undefined ? {} : { roles: [name] })),
    };
    const sets: IdSet[] = [];
    const ways = plan.ways.map((way) => {
      const reach = new Reach(tree, way);
      const isWide = way.platform || reach.isWide(resource);
      const reached = way.platform || reach.test(node, isWide ? undefined : this.#listing(places, sets));
      return { isWide, test: and(reached, rowTestSql(expression, tested, way.test)) };
    });
    const allowed = and(or(...ways.map(({ test }) => test)), rowTestSql(expression, tested, plan.rules));
    const used = sets.filter(({ mark }) => String(allowed).includes(mark));
    this.#sets.push(...used);
    // The ids that were read are known to be in scope.
    const isListed = (): boolean => !ways.some(({ isWide }) => isWide) && used.every(({ ids }) => ids);
    const [plain, placed] = [row.exists(), places.within(node)];
    return and(placed !== false && expression.later(() => (isListed() ? plain : placed)), allowed);
  }

  #listing(places: Places, sets: IdSet[]): Membership {
    const expression = this.#expression;
    return (id, resource, ids, otherwise = isIn(id, resource, ids)) => {
      const set: IdSet = {
        mark: expression.later(() => (set.ids ? amongSql(expression.bind, id.sql, id.column, set.ids) : otherwise)),
        query: () => smallSetSql(places, places.node(resource), ids),
      };
      sets.push(set);
      return set.mark;
    };
  }

  async #readSets(): Promise<void> {
    const sets = this.#sets.filter(({ ids }) => ids === undefined);
    if (sets.length === 0 || sets.length > MAX_SETS) return;
    const outputs = sets.map(({ query }, at) => `${query()} as "${at}"`);
    const { sql, values } = this.#expression.compile(`select pg_is_in_recovery() as standby, ${outputs.join(', ')}`);
    const found = await this.directory.lookUp<Record<number, string[] | null>>(sql, values);
    for (const [at, set] of sets.entries()) set.ids = found?.[at] ?? null;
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
