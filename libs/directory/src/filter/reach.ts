import type { FilterPlan, Inherit, Way } from '#policy';
import { asKey, keyTypeOf, type IdValue } from '../resources/id-values.js';
import { nestingOf, type MappedResource, type Parent } from '../resources/mapped-resource.js';
import { and, not, or, type Expression, type Test } from './expression.js';
import { isIn, isInHashed, unite, type Holding, type Holdings, type Wanted } from './holdings.js';
import { descendantsSql } from './nesting.js';
import { areNull, homesOf, type Node, type Places } from './places.js';

/** The id is one of `ids`, which is a `select` of resources of that type. `otherwise` says the same of the row. */
export type Membership = (id: IdValue, resource: MappedResource, ids: string, otherwise?: Test) => Test;

const isAmong: Membership = (id, resource, ids, otherwise) => otherwise ?? isInHashed(id, resource, ids);

/** What all the ways of one plan share. */
export class Tree {
  constructor(
    readonly expression: Expression,
    readonly places: Places,
    private readonly holdings: Holdings,
    private readonly types: FilterPlan['types'],
  ) {}

  inheritOf({ type }: MappedResource): Inherit {
    return this.types.find((it) => it.type === type)?.inherit ?? 'never';
  }

  /** Only those that count. */
  holdingsOn(resource: MappedResource, wanted: Wanted): Holding[] {
    return this.types.some(({ type, counts }) => counts && type === resource.type)
      ? this.holdings.of(resource, wanted)
      : [];
  }

  idsOf(resource: MappedResource, wanted: Wanted): string | undefined {
    return unite(this.holdingsOn(resource, wanted).map(({ ids }) => ids));
  }

  /** Whether the resource takes what its parent passes down. */
  inherits(resource: MappedResource, id: IdValue): Test {
    const inherit = this.inheritOf(resource);
    return inherit === 'unless-member' ? not(isIn(id, resource, this.idsOf(resource, {}))) : inherit === 'always';
  }
}

/** The resources that one way reaches. Its tests are right for a row that is `within` the scope, and for no other. */
export class Reach {
  constructor(
    private readonly tree: Tree,
    private readonly way: Way,
  ) {}

  /** Whether what is held in the organization could come down to this type. */
  isWide(resource: MappedResource): boolean {
    if (!this.way.organization || this.tree.inheritOf(resource) === 'never') return false;
    return resource.organization !== undefined || homesOf(resource).some((parent) => this.isWide(parent.resource));
  }

  /** Each set of ids that the row's own columns are looked for in goes through `among`. */
  test(node: Node, among: Membership = isAmong): Test {
    const { resource, row } = node;
    if (nestingOf(resource)) {
      // One in a cycle passes nothing down, but its own roles count on it.
      const own = this.tree.idsOf(resource, this.#wanted(resource));
      const passing = this.tree.inheritOf(resource) === 'never' ? undefined : this.#ids(resource);
      const ids = unite([own, passing].filter((it) => it !== undefined));
      return ids !== undefined && among(row.id, resource, ids);
    }
    const inherits = this.tree.inherits(resource, row.id);
    const own = this.tree
      .holdingsOn(resource, this.#wanted(resource))
      .map(({ ids, onRow }) => among(row.id, resource, ids, onRow?.(row.alias)));
    return or(and(inherits, this.#isOffered(resource) || or(...this.#fromAbove(node, among))), ...own);
  }

  #wanted({ type }: MappedResource): Wanted {
    const { roles, direct } = this.way;
    return { roles: roles.flatMap(([on, role]) => (on === type ? role : [])), permission: direct };
  }

  /** Whether every resource of the type has a parent that holds the permission. */
  #isOffered(resource: MappedResource): boolean {
    const { parents, organization } = resource;
    if (!this.way.organization || (organization && parents.length > 0)) return false;
    const holdsAll = ({ resource: above }: Parent): boolean =>
      above !== resource && this.#isOffered(above) && this.tree.inheritOf(above) === 'always';
    return parents.every(holdsAll);
  }

  /** One test for each kind of parent, apart from the row's own type. */
  #fromAbove(node: Node, among: Membership): Test[] {
    const { resource, row } = node;
    return [
      ...homesOf(resource).map((parent) =>
        and(this.#isHeld(parent.resource, row.idAt(parent.ref), among), this.tree.places.hangsFrom(node, parent)),
      ),
      this.way.organization && resource.organization !== undefined && areNull(row, resource.parents),
    ];
  }

  #isHeld(resource: MappedResource, id: IdValue, among: Membership): Test {
    const { tree } = this;
    if (this.#isOffered(resource) && tree.inheritOf(resource) !== 'never') {
      return or(tree.inherits(resource, id), isIn(id, resource, tree.idsOf(resource, this.#wanted(resource))));
    }
    const ids = this.#ids(resource);
    return ids !== undefined && among(id, resource, ids);
  }

  /** A `select` of the resources that pass the permission down, and perhaps of others that are not `within` the scope. */
  #ids(resource: MappedResource): string | undefined {
    const { tree } = this;
    const { expression, places } = tree;
    const own = tree.idsOf(resource, this.#wanted(resource));
    const inherits = ({ row }: Node): Test => tree.inherits(resource, row.id);
    // What is held in the organization says nothing of which one, so that would be read for all of them.
    const roots = (node: Node): Test[] =>
      this.#fromAbove(node, isIn).map((test) =>
        and(test, inherits(node), !this.isWide(resource) || places.within(node)),
      );

    const nesting = nestingOf(resource);
    if (nesting) return descendantsSql(expression, places, { resource, nesting, own, roots, inherits });
    const node = places.node(resource);
    const select = `select ${asKey(node.row.id, keyTypeOf(resource.id.column))} from ${node.row.table} where`;
    const inherited = roots(node).map((test) => (test === false ? undefined : `${select} ${test}`));
    return unite([own, ...inherited].filter((ids) => ids !== undefined));
  }
}
