import type { ParentRef, Ref, Rows } from '../rows/rows.js';
import type { IdColumn } from '../table.js';

export interface Parent {
  readonly ref: ParentRef;
  readonly resource: MappedResource;
}

/** One type under `resources`. Apart from itself, no type is above one that it is below. */
export interface MappedResource {
  readonly type: string;
  readonly rows: Rows;
  readonly id: Ref<IdColumn>;
  /** Without it, a resource is in the organization of its first parent of another type. */
  readonly organization: Ref<IdColumn> | undefined;
  /** The first whose column is not null is the parent. With none, the organization is. */
  readonly parents: readonly Parent[];
  readonly members: readonly Rows[];
}

export function resourcesOf(all: readonly Rows[]): Map<string, MappedResource> {
  const resources = new Map<string, MappedResource & { parents: Parent[] }>();
  for (const rows of all) {
    const { section, resourceType: type, columns } = rows;
    if (section !== 'resources' || type === undefined) continue;
    const [id, organization] = [columns.id as Ref<IdColumn>, columns.organizationId as Ref<IdColumn> | undefined];
    const members = all.filter((it) => it.section === 'resourceMembers' && it.resourceType === type);
    resources.set(type, { type, rows, id, organization, parents: [], members });
  }
  for (const { rows, parents } of resources.values()) {
    for (const ref of rows.parents ?? []) {
      const resource = resources.get(ref.type);
      if (resource) parents.push({ ref, resource });
    }
  }
  return resources;
}

/** The type and all that may be above it, each before its own parents. */
export function typesFrom(start: MappedResource): MappedResource[] {
  const [seen, ordered] = [new Set<MappedResource>(), [] as MappedResource[]];
  const visit = (resource: MappedResource): void => {
    if (seen.has(resource)) return;
    seen.add(resource);
    for (const parent of resource.parents) visit(parent.resource);
    ordered.unshift(resource);
  };
  visit(start);
  return ordered;
}

/** The parent of its own type, if resources of the type nest. */
export const nestingOf = (resource: MappedResource): Parent | undefined =>
  resource.parents.find((parent) => parent.resource === resource);
