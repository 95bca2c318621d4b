import {
  lineFrom,
  MAX_TREE_DEPTH,
  quote,
  type Line,
  type ResourceFacts,
  type ResourceName,
  type ResourcePlacement,
  type ResourceRole,
} from '#policy';
import { append, parseNames } from '../definitions.js';
import type { FactRow } from '../facts.statement.js';
import { parseAttributes, parseEpoch, parseRoles } from '../stored-values.js';
import type { MappedResource } from './mapped-resource.js';

/** One resource's row. `parents` has an id, or null, for each of its type's. */
interface Node extends ResourceName {
  readonly resource: MappedResource;
  readonly row: FactRow;
  readonly parents: readonly (string | null)[];
}

/** What is learned beside a resource's facts. */
interface Findings {
  /** Every resource whose row was read. */
  readonly read: ResourceName[];
  /** The moments at which the facts change by the clock. */
  readonly ends: number[];
  readonly problems: string[];
  /** Whether a row was looked for in vain. An insert need fire no trigger, so such facts must not be kept. */
  hasGap: boolean;
}

/** Injective, because no stored id holds a NUL. */
const keyOf = (kind: string, userId: string | null, type: string | null, id: string | null): string =>
  `${kind}\0${userId ?? ''}\0${type ?? ''}\0${id ?? ''}`;

const nameOf = ({ type, id }: ResourceName): string => `${type} ${quote(id)}`;

/** The rows about resources that one statement gave. */
export class ResourceRows {
  private readonly rows = new Map<string, FactRow[]>();

  add(row: FactRow): void {
    const { kind, userId, organizationId, name, state } = row;
    append(this.rows, keyOf(kind, userId, kind === 'resource' ? name : state, organizationId), row);
  }

  /** Rows were read for each user apart. */
  walk(userId: string): ResourceWalk {
    return new ResourceWalk((kind, type, id) => this.rows.get(keyOf(kind, userId, type, id)) ?? []);
  }
}

/** Goes up the tree from one resource, for one user. */
class ResourceWalk {
  readonly findings: Findings = { read: [], ends: [], problems: [], hasGap: false };
  private readonly nodes = new Map<string, Node | undefined>();

  constructor(private readonly find: (kind: FactRow['kind'], type: string, id: string) => readonly FactRow[]) {}

  /** Undefined unless the resource has a row, and that leads to the id of an organization. */
  from(resource: MappedResource, id: string): { facts: ResourceFacts; organizationId: string } | undefined {
    const node = this.node(resource, id);
    const organizationId = node && this.organizationOf(node);
    if (!node || organizationId === undefined) return undefined;
    const { nodes, isWhole } = this.lineFrom(node, organizationId);
    const { attributes: refs } = resource.rows;
    const facts = {
      ...this.placement(node),
      ancestors: nodes.slice(1).map((above) => this.placement(above)),
      ...(!isWhole && { detached: true as const }),
      ...(node.row.list !== null && { attributes: parseAttributes(refs, [node.row.list]) }),
    };
    return { facts, organizationId };
  }

  private node(resource: MappedResource, id: string): Node | undefined {
    const key = `${resource.type}:${id}`;
    if (this.nodes.has(key)) return this.nodes.get(key);
    const [row, twin] = this.find('resource', resource.type, id);
    if (twin)
      this.findings.problems.push(`The ${nameOf({ type: resource.type, id })} has several rows, so it counts as none.`);
    const node =
      row && !twin
        ? { resource, type: resource.type, id, row, parents: JSON.parse(row.state ?? '[]') as Node['parents'] }
        : undefined;
    if (node) this.findings.read.push({ type: resource.type, id });
    else this.findings.hasGap = true;
    this.nodes.set(key, node);
    return node;
  }

  /** Null if the row names none, and undefined if the one that it names is missing. */
  private parentOf({ resource, parents }: Node, mayNest: boolean): Node | null | undefined {
    for (const [at, parent] of resource.parents.entries()) {
      const id = parents[at] ?? null;
      if (id !== null && (mayNest || parent.resource !== resource)) return this.node(parent.resource, id);
    }
    return null;
  }

  private organizationOf(node: Node): string | undefined {
    if (node.resource.organization) return node.row.detail ?? undefined;
    const parent = this.parentOf(node, false);
    return parent ? this.organizationOf(parent) : undefined;
  }

  private lineFrom(start: Node, organizationId: string): Line<Node> {
    const { problems } = this.findings;
    const parentOf = (node: Node): Node | null | undefined => {
      const parent = this.parentOf(node, true);
      if (!parent || this.organizationOf(parent) === organizationId) return parent;
      problems.push(`The parent of the ${nameOf(node)} is not in its organization, and passes nothing down.`);
      return undefined;
    };
    const line = lineFrom(start, parentOf);
    const { cycle, tooDeep } = line;
    if (cycle) problems.push(`The tree of resources has a cycle through the ${nameOf(cycle)}.`);
    if (tooDeep) {
      problems.push(
        `The ${nameOf(tooDeep)} has more than ${MAX_TREE_DEPTH} of its type above it, and only the nearest count.`,
      );
    }
    return line;
  }

  private placement({ type, id }: Node): ResourcePlacement {
    const rows = this.find('resourceMember', type, id);
    if (rows.length === 0) return { type, id, roles: [] };
    const roles = new Map<string, ResourceRole>();
    for (const { name: names, detail, ends } of rows) {
      const [through, end] = [detail ?? '', parseEpoch(ends)];
      if (end !== null) this.findings.ends.push(end);
      for (const name of parseRoles([names])) roles.set(`${name}\0${through}`, { name, through });
    }
    const sorted = [...roles].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, role]) => role);
    const permissions = parseNames(rows);
    return { type, id, roles: sorted, ...(permissions.length > 0 && { permissions }) };
  }
}
