import type { Condition } from './conditions/condition.js';
import type { Facts, RoleDefinition, RoleGrant } from './facts.js';
import type { Entry, Grant, Grants, PolicyModel } from './model.js';
import { Allowance, RoleReadings } from './role-readings.js';
import { entriesOf, mergeGrants, parentNames } from './run-time-roles.js';
import { entriesHeld, standingOf, type Standing } from './standing.js';

// No policy can list a run-time role in `assigns`, so it is for those who could hand out all that it gives anyway.

const covers = (offered: readonly Grant[], grant: Grant): boolean =>
  offered.some(({ condition }) => !condition || condition === grant.condition);

function removeCovered(lacking: Map<string, readonly Grant[]>, offered: Grants): void {
  for (const permission of (offered.size < lacking.size ? offered : lacking).keys()) {
    const rest = lacking.get(permission)?.filter((grant) => !covers(offered.get(permission) ?? [], grant)) ?? [];
    if (rest.length > 0) lacking.set(permission, rest);
    else lacking.delete(permission);
  }
}

/** Whether the assignable roles together hold every grant of this one. */
export function isWithin(role: Entry, assignable: readonly Entry[]): boolean {
  return (['allow', 'below'] as const).every((key) => {
    const lacking = new Map(role[key]);
    for (const entry of assignable) removeCovered(lacking, entry[key]);
    return lacking.size === 0;
  });
}

export interface Assignment {
  readonly target: Facts;
  /** All the stored roles that the target is to have, some of them run-time ones. */
  readonly roles: readonly string[];
  readonly definitions: readonly RoleDefinition[] | undefined;
  readonly assignable: readonly Entry[];
}

const endOf = ({ expiresAt }: RoleGrant): number => expiresAt ?? Number.MAX_SAFE_INTEGER;

/**
 * Whether the roles would give something by their names: a rule that denies `export` to `temp` does not bind a role
 * that holds `export` under another name. The roles outlast the target's grants, so this is asked again as each ends.
 */
export function gainsByName(model: PolicyModel, assignment: Assignment): boolean {
  const { target } = assignment;
  const { organization } = target;
  if (!organization) return false;
  // An invited or a banned person is judged as they will be once they can act.
  const user = { id: '', email: null, platformRoles: [], ...target.user, disabled: false };
  const grants = organization.membership?.grants?.toSorted((a, b) => endOf(a) - endOf(b)) ?? [];
  // Nothing changes for the target until the last grant of a role ends.
  const ends = new Map(grants.map(({ role, custom }, at) => [`${custom} ${role}`, at + 1]));
  const allowance = new Allowance();
  return [0, ...ends.values()].some((ended) => {
    const membership = { managerId: null, ...organization.membership, roles: [], grants: grants.slice(ended) };
    const kept = standingOf({ user, organization: { ...organization, membership } }, model);
    return !hasMatch(model, assignment, kept, allowance);
  });
}

/**
 * Whether one list of assignable roles gives all that the roles do, to someone who also has `kept`. It must be one
 * list, or a role could join duties that a rule keeps apart.
 */
function hasMatch(model: PolicyModel, assignment: Assignment, kept: Standing, allowance: Allowance): boolean {
  const { roles, definitions, assignable } = assignment;
  const readingsOf = (names: readonly string[]): RoleReadings =>
    new RoleReadings(model, { names: [...kept.here.names, ...names], definitions }, allowance);
  const grantsOf = (names: readonly string[]): Grants[] =>
    entriesOf(model, 'orgRole', { names, definitions }).map(({ allow }) => allow);
  // A run-time role may have a placeholder's name, and must not be its own match.
  const offeredBy = (names: readonly string[]): Grants[] => [
    ...grantsOf(names.filter((name) => !model.placeholders.has(name))),
    ...names.flatMap((name) => model.placeholders.get(name)?.allow ?? []),
  ];
  const ours = readingsOf(roles);
  const rulesOn = (permission: string): Condition[] =>
    (model.rulesByPermission.get(permission) ?? [])
      .map(({ condition }) => condition)
      .filter((rule) => ours.matterTo(rule));
  const usable = (parts: readonly Grants[]): [string, Grant[]][] =>
    [...mergeGrants(parts)].flatMap(([permission, all]) => {
      const grants = all.filter(({ condition }) => !condition || !ours.areStoppedBy(condition, true));
      const isDenied = rulesOn(permission).some((rule) => ours.areStoppedBy(rule, false));
      return grants.length === 0 || isDenied ? [] : [[permission, grants]];
    });

  const { here, above } = entriesHeld(model, kept);
  const common = [...here.map(({ allow }) => allow), ...above.map(({ below }) => below)];
  const [byRoles, byOthers] = [usable(grantsOf(roles)), usable(common)];
  const all = [...byRoles, ...byOthers];
  const rules = [...new Set(all.flatMap(([permission]) => rulesOn(permission)))];
  const readsNames = ({ condition }: Grant): boolean => condition !== undefined && ours.matterTo(condition);
  if (rules.length === 0 && !all.some(([, grants]) => grants.some(readsNames))) return true;

  const passesRules = (theirs: RoleReadings): boolean =>
    rules.every((rule) => theirs.areNoWorseThan(ours, rule, false));
  const isMatch = (names: readonly string[]): boolean => {
    const theirs = readingsOf(names);
    if (names.length === 0 || allowance.isSpent) return false;
    const supplies = (parts: readonly Grants[], [permission, grants]: [string, Grant[]]): boolean =>
      grants.every(({ condition: own }) =>
        parts.some((part) =>
          part
            .get(permission)
            ?.some(({ condition }) => !condition || (condition === own && theirs.areNoWorseThan(ours, own, true))),
        ),
      );
    // What the target holds in other ways may end before the roles do, so it does not make up for their grants.
    const offered = offeredBy(names);
    const withCommon = [...common, ...offered];
    return (
      byRoles.every((held) => supplies(offered, held)) &&
      byOthers.every((held) => supplies(withCommon, held)) &&
      passesRules(theirs)
    );
  };
  /** Adds each role that supplies something more, unless a rule holds it against them. */
  const completed = (base: readonly string[]): string[] => {
    const names = [...base];
    const lacking = new Map(byRoles);
    for (const offered of offeredBy(base)) removeCovered(lacking, offered);
    for (const { name, allow } of assignable) {
      const helps = [...allow].some(([permission, offered]) =>
        lacking.get(permission)?.some((it) => covers(offered, it)),
      );
      if (!helps || !passesRules(readingsOf([...names, name]))) continue;
      names.push(name);
      removeCovered(lacking, allow);
    }
    return names;
  };
  // There are too many lists to try them all, so a match that these miss is a refusal.
  return basesOf(model, assignment).some(
    (base) => isMatch(completed(base)) || assignable.some(({ name }) => isMatch([...base, name])),
  );
}

/** The policy roles among those asked for, with and without the assignable parents of the others. */
function basesOf(model: PolicyModel, { roles, definitions, assignable }: Assignment): string[][] {
  const names = assignable.map(({ name }) => name);
  const asked = roles.filter((name) => names.includes(name));
  const parents = parentNames(model, 'orgRole', { names: roles, definitions }).filter((name) => names.includes(name));
  return parents.length > 0 ? [[...asked, ...parents], asked] : [asked];
}
