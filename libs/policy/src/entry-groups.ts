import { KIND_LABELS } from './kind-labels.js';
import type { Entry, EntryKind, PolicyModel } from './model.js';

/** One section of a policy, within which names are unique. */
export interface GroupName {
  readonly kind: EntryKind;
  /** For the roles of a type of resource. */
  readonly resourceType?: string | undefined;
}

export interface EntryGroup extends GroupName {
  readonly entries: ReadonlyMap<string, Entry>;
}

/** Everything that grants, from the top of the tree down. */
export function entryGroupsOf({ platformRoles, orgRoles, orgTypes, resources }: PolicyModel): EntryGroup[] {
  return [
    { kind: 'platformRole', entries: platformRoles },
    { kind: 'orgRole', entries: orgRoles },
    { kind: 'orgType', entries: orgTypes },
    ...[...resources.values()].map(({ name, roles }): EntryGroup => ({
      kind: 'resourceRole',
      resourceType: name,
      entries: roles,
    })),
  ];
}

/** Such as "organization role" or "board role". */
export function labelOf({ kind, resourceType }: GroupName): string {
  return resourceType === undefined ? KIND_LABELS[kind] : `${resourceType} role`;
}
