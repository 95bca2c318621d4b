import { gainsByName, isWithin } from './assignment.js';
import { decide } from './decide.js';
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
  /** How many of those are banned or inactive. They count towards `max`, since they may return, but not towards `min`. */
  readonly disabledHolders?: Readonly<Record<string, number>>;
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

  const assignableRoles = assignableBy(policy, actor, target);
  if (assignableRoles.size === 0) {
    return actor.organization?.membership ? refuse('cannot_assign', touched[0]?.name) : refuse('not_member');
  }
  const assignable = [...policy.orgRoles.values(), ...policy.placeholders.values()].filter(({ name }) =>
    assignableRoles.has(name),
  );
  // What the policy does not declare may come to count later. That bars giving a role, but not taking it away.
  const atStake = (entry: Entry): Entry =>
    roles.includes(entry.name)
      ? entry
      : { ...entry, allow: new Map([...entry.allow].filter(([permission]) => policy.declares(permission))) };
  const barred = touched.find((entry) =>
    policy.orgRoles.has(entry.name) ? !assignableRoles.has(entry.name) : !isWithin(atStake(entry), assignable),
  );
  if (barred) return refuse('cannot_assign', barred.name);
  const runTime = roles.find((name) => !policy.orgRoles.has(name));
  const gains = runTime !== undefined && gainsByName(policy, { target, roles, definitions, assignable });
  return gains ? refuse('cannot_assign', runTime) : undefined;
}

/** A permission that depends on a condition gives its `assigns` if a check about this target would be allowed. */
function assignableBy(policy: Policy, actor: Facts, target: Facts): Set<string> {
  const set = policy.resolve(actor);
  const about = target.user ? { target: { id: target.user.id, facts: target } } : {};
  const byPermission = [...policy.assigns].flatMap(([permission, roles]) =>
    decide(set, { permission, facts: actor, ...about }).allowed ? roles : [],
  );
  return new Set([...set.assignableRoles, ...set.assignablePlaceholders, ...byPermission]);
}

const countOf = (counts: Readonly<Record<string, number>> = {}, role: string): number =>
  (Object.hasOwn(counts, role) ? counts[role] : undefined) ?? 0;

/** A count that is already out of range may move towards it. */
function judgeHolders(policy: Policy, change: RoleChange): RoleChangeDecision | undefined {
  const everyone = [change, ...(change.alongside ?? [])];
  const able = everyone.filter(({ target: { user } }, index) => (user ? !user.disabled : index === 0));
  for (const { name, holders: range } of policy.orgRoles.values()) {
    if (range.min === 0 && range.max === null) continue;
    const stepOf = (members: typeof everyone): number =>
      members.reduce((step, { target, roles }) => {
        const before = target.organization?.membership?.roles ?? [];
        return step + Number(roles.includes(name)) - Number(before.includes(name));
      }, 0);
    const fallsShort = (count: number, step: number): boolean => step < 0 && range.min > 0 && count + step < range.min;
    const [count, step] = [countOf(change.holders, name), stepOf(everyone)];
    // A ban may end, so the last owner stays even while banned.
    if (fallsShort(count, step) || fallsShort(count - countOf(change.disabledHolders, name), stepOf(able))) {
      return refuse('too_few_holders', name);
    }
    if (step > 0 && range.max !== null && count + step > range.max) return refuse('too_many_holders', name);
  }
  return undefined;
}
