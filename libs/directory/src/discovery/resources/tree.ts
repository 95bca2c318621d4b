import { subjectOf, type Link } from '../links.js';
import { lastNoun, noun, nouns, stemOf } from '../names.js';
import { idOf, type SchemaColumn, type SchemaTable } from '../schema.query.js';
import { CONTAINER, NOT_RESOURCE, POINTER } from '../vocabulary.js';
import { pairingsIn, type Pairing } from './holders.js';
import type { Surroundings } from './surroundings.js';

/** A table that hangs below an organization. */
export interface Node {
  readonly table: SchemaTable;
  readonly id: string;
  readonly organizationId?: string | undefined;
  /** The column that names a parent in the same table. */
  readonly nesting?: string | undefined;
  /** In other tables, the nearest first. */
  readonly parents: readonly { readonly node: Node; readonly column: string }[];
  /** The parents and all above them, each after those that are above it. */
  readonly above: readonly Node[];
  readonly pairings: readonly Pairing[];
}

export const lineOf = (node: Node): Node[] => [...node.above, node];

/** A parent passes its roles down, so a table that merely describes a row must not be taken for one. */
const isContainer = ({ table, nesting, pairings }: Node): boolean =>
  pairings.length > 0 || nesting !== undefined || CONTAINER.test(lastNoun(table.name));

/** Finds the tables below the organizations, by their links. */
export class Tree {
  private readonly nodes = new Map<SchemaTable, Node | undefined>();
  private readonly pairings: readonly Pairing[];

  constructor(
    private readonly around: Surroundings,
    known: readonly Node[],
  ) {
    this.pairings = around.links.tables.flatMap((table) => pairingsIn(around, table));
    for (const { place } of [...this.pairings, ...known.flatMap(({ pairings }) => pairings)]) {
      this.nodes.set(place.from, undefined);
    }
    for (const node of known) this.nodes.set(node.table, node);
  }

  /** Those with members come first, and then those that may hold others. */
  async all(): Promise<Node[]> {
    const found: Node[] = [];
    for (const table of this.around.links.tables) found.push(...[await this.node(table)].flatMap((it) => it ?? []));
    const rank = (node: Node): number => (node.pairings.length > 0 ? 0 : isContainer(node) ? 1 : 2);
    return found.sort((a, b) => rank(a) - rank(b) || lineOf(a).length - lineOf(b).length);
  }

  private async node(table: SchemaTable): Promise<Node | undefined> {
    if (this.nodes.has(table)) return this.nodes.get(table);
    // Until it is placed it is nobody's parent, so two tables that refer to each other make no cycle.
    this.nodes.set(table, undefined);
    const node = await this.place(table);
    this.nodes.set(table, node);
    return node;
  }

  private async place(table: SchemaTable): Promise<Node | undefined> {
    const { around } = this;
    const id = idOf(table);
    const pairings = this.pairings.filter(({ place }) => place.to === table);
    if (!id || around.isTaken(table) || (pairings.length === 0 && !this.isThing(table, id))) return undefined;
    const own = around.links.from(table).filter(({ basis, to }) => basis !== 'type' && to !== table);

    let owner: Link | undefined;
    for (const link of own.filter((it) => around.toOrganization(it) && !POINTER.test(subjectOf(it)))) {
      if ((!owner || (owner.column.nullable && !link.column.nullable)) && (await around.links.holds(link)))
        owner = link;
    }
    const { required, optional } = await this.parentsAmong(own, owner?.column.nullable === false);
    const parents = [...optional, ...(required ? [required] : [])];
    if (!owner && parents.length === 0) return undefined;
    const organizationId = required && owner?.column.nullable ? undefined : owner?.column.name;
    const above = [...new Set(parents.flatMap(({ node }) => lineOf(node)))];
    return { table, id: id.name, organizationId, nesting: this.nesting(table, id), parents, above, pairings };
  }

  /** The one parent that every row has, and those between it and the rows that have them. */
  private async parentsAmong(
    own: readonly Link[],
    hasOrganization: boolean,
  ): Promise<{ required?: Node['parents'][number]; optional: Node['parents'] }> {
    const found: { node: Node; column: string; nullable: boolean }[] = [];
    for (const link of own) {
      const { to, key, column } = link;
      const subject = subjectOf(link).replace(/^parent/, '');
      if (key !== idOf(to) || (subject !== '' && !nouns(to.name).includes(subject))) continue;
      const node = await this.node(to);
      if (!node || found.some((it) => it.node === node)) continue;
      const counts = isContainer(node) || (!column.nullable && !hasOrganization);
      if (counts && (await this.around.links.holds(link)))
        found.push({ node, column: column.name, nullable: column.nullable });
    }
    const weight = ({ node }: (typeof found)[number]): number => (isContainer(node) ? 100 : 0) + lineOf(node).length;
    found.sort((a, b) => weight(b) - weight(a));
    const required = found.find(({ nullable }) => !nullable);
    const between = found.filter(
      ({ node, nullable }) => nullable && (!required || lineOf(node).includes(required.node)),
    );
    return { required, optional: between.slice(0, 2) };
  }

  /** False for a table of records, and for one that only extends or pairs the rows of others. */
  private isThing(table: SchemaTable, id: SchemaColumn): boolean {
    const linked = new Set(this.around.links.from(table).map(({ column }) => column.name));
    const extendsOthers = linked.has(id.name) || table.unique.some((key) => key.every((name) => linked.has(name)));
    return !extendsOthers && !NOT_RESOURCE.test(lastNoun(table.name));
  }

  private nesting(table: SchemaTable, id: SchemaColumn): string | undefined {
    const names = ['parent', ...nouns(table.name).map((name) => `parent${name}`)];
    return table.columns.find((column) => {
      const link = this.around.links.from(table).find((it) => it.column === column);
      const subject = noun(stemOf(column.name) ?? column.name);
      if (link) return link.to === table && link.key === id && [...names, lastNoun(table.name)].includes(subject);
      const isTyped = table.columns.some(({ name }) => noun(name) === `${subject}type`);
      return names.includes(subject) && stemOf(column.name) !== undefined && column.kind === id.kind && !isTyped;
    })?.name;
  }
}
