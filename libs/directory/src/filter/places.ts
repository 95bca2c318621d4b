import { amongSql } from '../lists/statement.js';
import { isSameId, TEXT_ID, type IdValue } from '../resources/id-values.js';
import type { MappedResource, Parent } from '../resources/mapped-resource.js';
import type { Rows } from '../rows/rows.js';
import { textSql } from '../rows/rows.sql.js';
import { and, exists, not, or, type Expression, type Test } from './expression.js';
import { Row } from './row.js';
import type { Readable } from './row-tests.js';

/** Organizations that are known to exist, or with `others` all that exist but those. */
export interface Scope {
  readonly ids: readonly string[];
  readonly others: boolean;
}

/** A row of a type of resource. */
export interface Node {
  readonly resource: MappedResource;
  readonly row: Row;
}

/** Where the rows of a filter are in the tree: under which parent, and in which organization. */
export class Places {
  constructor(
    private readonly expression: Expression,
    private readonly organizations: Rows,
    private readonly scope: Scope,
  ) {}

  /** Another row, for a subquery. */
  node(resource: MappedResource): Node {
    return { resource, row: new Row(this.expression, resource.rows) };
  }

  /** Whether the resource exists, and its organization is in scope. */
  within(node: Node): Test {
    const { resource, row } = node;
    if (resource.organization) return and(row.exists(), this.inScope(row.idAt(resource.organization)));
    const homes = homesOf(resource);
    const inParent = (parent: Parent, at: number): Test =>
      and(
        areNull(row, homes.slice(0, at)),
        this.#parentIs(node, parent, (above) => this.within(above)),
      );
    return and(row.exists(), or(...homes.map(inParent)));
  }

  /** `isRow` says that the id is read from the organization's own row. */
  inScope(id: IdValue, isRow = false): Test {
    const isNamed = amongSql(this.expression.bind, id.sql, id.column, this.scope.ids);
    if (!this.scope.others) return isNamed;
    const row = new Row(this.expression, this.organizations);
    return and(not(isNamed), isRow || exists(row.table, and(isSameId(row.id, id), row.exists())));
  }

  /** Null if there is none. */
  organizationIdOf({ resource, row }: Node): IdValue {
    if (resource.organization) return row.idAt(resource.organization);
    const cases = homesOf(resource).map((parent) => {
      const [link, above] = [row.idAt(parent.ref), this.node(parent.resource)];
      const found = and(isSameId(above.row.id, link), above.row.exists());
      return `when ${link.sql} is not null then (select ${this.organizationTextOf(above)} from ${above.row.table} where ${found})`;
    });
    return { sql: `(case ${cases.join(' ')} end)`, column: TEXT_ID };
  }

  organizationTextOf(node: Node): string {
    return textSql(this.organizationIdOf(node).sql);
  }

  organizationOf(node: Node): Readable {
    const id = this.organizationIdOf(node);
    return {
      rows: this.organizations,
      id,
      read: (ref, form) => {
        const row = new Row(this.expression, this.organizations);
        return `(select distinct ${row.read(ref, form)} from ${row.table} where ${and(isSameId(row.id, id), row.exists())})`;
      },
    };
  }

  /** Whether this is the row's parent, and passes things down: it exists, and is in the same organization. */
  hangsFrom(node: Node, parent: Parent): Test {
    const { resource, row } = node;
    const isNamed = isFirst(node, parent);
    // Otherwise it is the parent that gives the row its organization, and `within` has asked all this.
    if (!resource.organization)
      return and(isNamed, resource.parents.length === 1 || `${row.read(parent.ref)} is not null`);
    const isNear = (above: Node): Test =>
      and(above.row.exists(), isSameId(this.organizationIdOf(above), this.organizationIdOf(node)));
    return and(isNamed, this.#parentIs(node, parent, isNear));
  }

  #parentIs({ row }: Node, parent: Parent, test: (above: Node) => Test): Test {
    const above = this.node(parent.resource);
    return exists(above.row.table, and(isSameId(above.row.id, row.idAt(parent.ref)), test(above)));
  }
}

/** The parents of other types. */
export const homesOf = (resource: MappedResource): Parent[] =>
  resource.parents.filter((it) => it.resource !== resource);

/** Whether the row names no parent that comes before this one. */
export const isFirst = ({ resource, row }: Node, parent: Parent): Test =>
  areNull(row, resource.parents.slice(0, resource.parents.indexOf(parent)));

export const areNull = (row: Row, parents: readonly Parent[]): Test =>
  and(...parents.map(({ ref }) => `${row.read(ref)} is null`));
