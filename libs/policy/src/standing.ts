import type { Reason } from './decision.js';
import type { Facts, Membership, Placement, UserFacts } from './facts.js';
import type { Entry, PolicyModel } from './model.js';
import { lineageOf, type ResourceHolding } from './resource-standing.js';
import { directEntries, entriesOf, namesHeld, type Holding } from './run-time-roles.js';

/** All that a permission set depends on. It holds no ids, so users who stand alike share one set. */
export interface Standing {
  /** The answer for a permission that nothing grants. */
  readonly refusal: Reason;
  readonly platform: Holding;
  readonly here: Holding;
  /** The organization's type, if the user is a member and the policy knows it. */
  readonly type: string | null;
  /** One for each ancestor, since each defines its own run-time roles. */
  readonly above: readonly Holding[];
  readonly ancestorTypes: readonly string[];
  /** On a resource: it, and the ancestors that pass something down to it. */
  readonly resources?: readonly ResourceHolding[];
}

const NOTHING: Holding = { names: [] };

export function standingOf(facts: Facts, model: PolicyModel): Standing {
  const { user, organization } = facts;
  if (!user) return holdingNothing('unknown_user');
  if (user.disabled) return holdingNothing('user_disabled');
  if (facts.resource === null) return holdingNothing('unknown_resource');
  if (organization === null) return holdingNothing('unknown_organization');
  const standing = inOrganization(facts, user, model);
  if (!facts.resource) return standing;

  const { holdings, reachesOrganization } = lineageOf(model, facts);
  const isGuest = holdings.some(({ names, permissions }) => names.length > 0 || permissions);
  const refusal = isGuest ? 'missing_permission' : standing.refusal;
  const inherited = reachesOrganization ? standing : holdingNothing(refusal);
  return { ...inherited, refusal, platform: standing.platform, resources: holdings };
}

function inOrganization(facts: Facts, user: UserFacts, model: PolicyModel): Standing {
  const { organization } = facts;
  const ancestors = ancestorsJoined(facts);
  const type = organization?.membership ? organization.type : null;
  return {
    refusal: organization && !organization.membership ? 'not_member' : 'missing_permission',
    platform: {
      names: normalize(namesHeld(model.platformRoles, user.platformRoles, user)),
      definitions: user.definitions,
      permissions: user.permissions,
    },
    here: holdingOf(model, organization?.membership),
    type: type !== null && model.orgTypes.has(type) ? type : null,
    above: ancestors.map(({ membership }) => holdingOf(model, membership)),
    ancestorTypes: normalize(ancestors.flatMap(({ type }) => (type !== null && model.orgTypes.has(type) ? type : []))),
  };
}

/** The roles and types whose `allow` counts here, and those of ancestors, whose `below` does. */
export function entriesHeld(model: PolicyModel, standing: Standing): { here: Entry[]; above: Entry[] } {
  const typesAmong = (names: readonly (string | null)[]): Entry[] =>
    [...model.orgTypes.values()].filter(({ name }) => names.includes(name));
  return {
    here: [
      ...entriesOf(model, 'platformRole', standing.platform),
      ...entriesOf(model, 'orgRole', standing.here),
      ...typesAmong([standing.type]),
      ...directEntries(model, 'platformRole', standing.platform),
      ...directEntries(model, 'orgRole', standing.here),
    ],
    above: [
      ...standing.above.flatMap((holding) => entriesOf(model, 'orgRole', holding)),
      ...typesAmong(standing.ancestorTypes),
    ],
  };
}

export function holdingOf(model: PolicyModel, membership: Membership | null | undefined): Holding {
  if (!membership) return NOTHING;
  return {
    names: normalize(namesHeld(model.orgRoles, membership.roles, membership)),
    definitions: membership.definitions,
    permissions: membership.permissions,
  };
}

/** A cycle in the tree must not make an organization its own descendant. */
export function ancestorsJoined({ organization }: Facts): Placement[] {
  return organization?.ancestors.filter(({ id, membership }) => membership && id !== organization.id) ?? [];
}

function holdingNothing(refusal: Reason): Standing {
  return { refusal, platform: NOTHING, here: NOTHING, type: null, above: [], ancestorTypes: [] };
}

function normalize(names: readonly string[]): readonly string[] {
  return names.length < 2 ? names : [...new Set(names)].sort();
}
