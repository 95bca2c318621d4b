import { KIND_LABELS } from './kind-labels.js';
import type { Entry, EntryKind, Grant, PolicyModel } from './model.js';

/** One section of a policy, within which names are unique. */
export interface GroupName {
  readonly kind: EntryKind;
  /** For the roles of a type of resource. */
  readonly resourceType?: string;
}

export interface EntryGroup {
  readonly group: GroupName;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** Everything that grants, from the top of the tree down. */
export function entryGroupsOf({ platformRoles, orgRoles, orgTypes, resources }: PolicyModel): EntryGroup[] {
  return [
    { group: { kind: 'platformRole' }, entries: platformRoles },
    { group: { kind: 'orgRole' }, entries: orgRoles },
    { group: { kind: 'orgType' }, entries: orgTypes },
    ...[...resources.values()].map(({ name, roles }): EntryGroup => ({
      group: { kind: 'resourceRole', resourceType: name },
      entries: roles,
    })),
  ];
}

/** Such as "organization role" or "board role". */
export function labelOf({ kind, resourceType }: GroupName): string {
  return resourceType === undefined ? KIND_LABELS[kind] : `${resourceType} role`;
}

/** Each once, though several entries may inherit it. */
export function grantsOf({ entries }: EntryGroup): Grant[] {
  return [
    ...new Set([...entries.values()].flatMap(({ allow, below }) => [...allow.values(), ...below.values()].flat())),
  ];
}
