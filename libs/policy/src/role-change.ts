import type { Facts, RoleDefinition } from './facts.js';
import type { Entry } from './model.js';
import type { Policy } from './policy.js';
import { entriesOf } from './run-time-roles.js';
import { holdingOf } from './standing.js';

export const ROLE_CHANGE_REASONS = [
  'granted',
  'unknown_user',
  'user_disabled',
  'unknown_organization',
  'not_member',
  'unknown_role',
  'cannot_assign',
  'too_few_holders',
  'too_many_holders',
] as const;

export type RoleChangeReason = (typeof ROLE_CHANGE_REASONS)[number];

export interface RoleChange {
  /** Null for a change that server code makes, where only `holders` is judged. */
  readonly actor: Facts | null;
  /** In the actor's organization. A target who is not a member is being added. */
  readonly target: Facts;
  /** The target is whoever will join, and need not be a user yet. */
  readonly newMember?: boolean;
  /** Other members who change in the same transaction. They count towards `holders`, and are not judged otherwise. */
  readonly alongside?: readonly { readonly target: Facts; readonly roles: readonly string[] }[];
  /** All the roles that the target is to have. None removes the member. */
  readonly roles: readonly string[];
  /** How many members hold each role now, the target included. */
  readonly holders: Readonly<Record<string, number>>;
  /** The organization's run-time roles. */
  readonly definitions?: readonly RoleDefinition[];
  /** The roles on the target's rows that do not count, as while suspended. They protect the target all the same. */
  readonly dormantRoles?: readonly string[];
}

export interface RoleChangeDecision {
  readonly allowed: boolean;
  readonly reason: RoleChangeReason;
  /** The role that stands in the way. */
  readonly role?: string;
}

const refuse = (reason: RoleChangeReason, role?: string): RoleChangeDecision => ({
  allowed: false,
  reason,
  ...(role !== undefined && { role }),
});

export function decideRoleChange(policy: Policy, change: RoleChange): RoleChangeDecision {
  const { actor, target, roles, dormantRoles = [] } = change;
  if (!actor) return target.organization ? (judgeHolders(policy, change) ?? GRANTED) : refuse('unknown_organization');
  if (!actor.user || (!target.user && !change.newMember)) return refuse('unknown_user');
  if (actor.user.disabled) return refuse('user_disabled');
  if (!actor.organization || !target.organization) return refuse('unknown_organization');
  if (roles.length === 0 && !target.organization.membership && dormantRoles.length === 0) return refuse('not_member');

  const leaving = roles.length === 0 && actor.user.id === target.user?.id;
  return (leaving ? undefined : judgeAuthority(policy, actor, change)) ?? judgeHolders(policy, change) ?? GRANTED;
}

const GRANTED: RoleChangeDecision = Object.freeze({ allowed: true, reason: 'granted' });

function judgeAuthority(policy: Policy, actor: Facts, change: RoleChange): RoleChangeDecision | undefined {
  const { target, roles, dormantRoles = [] } = change;
  const held = holdingOf(policy, target.organization?.membership);
  const definitions = change.definitions ?? held.definitions;
  // A held name that nothing defines is no role, and must not make its holder impossible to remove.
  const touched = entriesOf(policy, 'orgRole', { names: [...held.names, ...dormantRoles, ...roles], definitions });
  const unknown = roles.find((name) => !touched.some((entry) => entry.name === name));
  if (unknown !== undefined) return refuse('unknown_role', unknown);

  const { assignableRoles } = policy.resolve(actor);
  if (assignableRoles.length === 0) {
    return actor.organization?.membership ? refuse('cannot_assign', touched[0]?.name) : refuse('not_member');
  }
  const assignable = entriesOf(policy, 'orgRole', { names: assignableRoles });
  const barred = touched.find((entry) =>
    policy.orgRoles.has(entry.name) ? !assignableRoles.includes(entry.name) : !isWithin(entry, assignable),
  );
  return barred && refuse('cannot_assign', barred.name);
}

/** No policy can list a run-time role in `assigns`, so it is for those who could hand out all that it holds anyway. */
function isWithin(role: Entry, assignable: readonly Entry[]): boolean {
  return (['allow', 'below'] as const).every((key) =>
    [...role[key]].every(([permission, grants]) => {
      const offered = assignable.flatMap((entry) => entry[key].get(permission) ?? []);
      return grants.every(({ condition }) =>
        offered.some((other) => !other.condition || other.condition === condition),
      );
    }),
  );
}

/** A count that is already out of range may move towards it. */
function judgeHolders(policy: Policy, change: RoleChange): RoleChangeDecision | undefined {
  const { holders, alongside = [] } = change;
  for (const { name, holders: range } of policy.orgRoles.values()) {
    let step = 0;
    for (const { target, roles } of [change, ...alongside]) {
      const before = target.organization?.membership?.roles ?? [];
      step += Number(roles.includes(name)) - Number(before.includes(name));
    }
    const after = (Object.hasOwn(holders, name) ? (holders[name] ?? 0) : 0) + step;
    if (step < 0 && range.min > 0 && after < range.min) return refuse('too_few_holders', name);
    if (step > 0 && range.max !== null && after > range.max) return refuse('too_many_holders', name);
  }
  return undefined;
}
