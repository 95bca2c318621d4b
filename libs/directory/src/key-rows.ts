import type { Facts, ResourceName } from '#policy';
import { append } from './definitions.js';
import type { FactKeys, FactRow, Subject } from './facts.query.js';
import { ownerOf, type GivenKey } from './keys.query.js';

/** Injective, because no stored id holds a NUL. */
const lookupOf = (...parts: (string | null)[]): string =>
  parts.map((part) => (part === null ? '' : `=${part}`)).join('\0');

/** Shares out the keys that one statement looked up among the subjects that they were looked up for. */
export class KeyRows {
  private readonly found = new Map<string, string[]>();

  constructor(private readonly given: readonly GivenKey[]) {}

  add({ state, userId, organizationId, name, detail }: FactRow): void {
    append(this.found, lookupOf(state, userId, organizationId, name), detail ?? '');
  }

  /** Undefined if there are none. `resources` are all whose rows were read. */
  of(
    { userId, organizationId }: Subject,
    { organization }: Facts,
    resources: readonly ResourceName[] = [],
  ): FactKeys | undefined {
    if (this.given.length + this.found.size + resources.length === 0) return undefined;
    const [personal, common] = [new Set<string>(), new Set<string>()];
    const take = (
      into: Set<string>,
      owner: string,
      user: string | null,
      place: string | null,
      role: string | null,
    ): void => {
      if (this.found.size > 0)
        for (const key of this.found.get(lookupOf(owner, user, place, role)) ?? []) into.add(key);
      for (const given of this.given) {
        const value = given.owner === owner ? { user, place, role }[given.by] : null;
        if (value !== null) for (const key of given.keysOf(value)) into.add(key);
      }
    };

    take(personal, 'users', userId, null, null);
    take(personal, 'userRoles', userId, null, null);
    for (const { type: resourceType, id } of resources) {
      const members = ownerOf({ section: 'resourceMembers', resourceType });
      take(personal, ownerOf({ section: 'resources', resourceType }), null, id, null);
      take(personal, members, userId, id, null);
      take(personal, members, userId, null, null);
    }
    if (organizationId !== undefined) {
      // The subject of a resource does not name its organization.
      if (resources.length > 0) personal.add(organizationId);
      take(personal, 'members', userId, null, null);
      for (const { id, membership } of organization
        ? [organization, ...organization.ancestors]
        : [{ id: organizationId, membership: null }]) {
        take(common, 'organizations', null, id, null);
        take(personal, 'members', userId, id, null);
        if (membership) take(common, 'organizationRoles', null, id, null);
        for (const role of membership?.roles ?? []) {
          take(common, 'organizationRoles', null, id, role);
          take(common, 'organizationRoles', null, null, role);
        }
      }
    }
    return personal.size + common.size > 0 ? { personal: [...personal].sort(), common: [...common].sort() } : undefined;
  }
}
