import type { Condition } from './conditions/condition.js';
import type { Facts, RoleDefinition, RoleGrant } from './facts.js';
import type { Entry, Grant, PolicyModel } from './model.js';
import { RoleReadings } from './role-readings.js';
import { entriesOf, parentNames } from './run-time-roles.js';
import { entriesHeld, standingOf, type Standing } from './standing.js';

// No policy can list a run-time role in `assigns`, so it is for those who could hand out all that it gives anyway.

const covers = (offered: readonly Grant[], grant: Grant): boolean =>
  offered.some(({ condition }) => !condition || condition === grant.condition);

/** Whether the assignable roles together hold every grant of this one. */
export function isWithin(role: Entry, assignable: readonly Entry[]): boolean {
  return (['allow', 'below'] as const).every((key) => {
    const lacking = new Map(role[key]);
    for (const { [key]: offered } of assignable) {
      for (const permission of (offered.size < lacking.size ? offered : lacking).keys()) {
        const rest = lacking.get(permission)?.filter((grant) => !covers(offered.get(permission) ?? [], grant)) ?? [];
        if (rest.length > 0) lacking.set(permission, rest);
        else lacking.delete(permission);
      }
    }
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

/** A grant that the target could use with the roles asked for. */
interface Use {
  readonly permission: string;
  readonly grant: Grant;
  /** What else may supply it, beside the roles that take their place. */
  readonly others: readonly Entry[];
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
  return [...grants.keys(), grants.length].some((ended) => {
    const membership = { managerId: null, ...organization.membership, roles: [], grants: grants.slice(ended) };
    return !hasMatch(model, assignment, standingOf({ user, organization: { ...organization, membership } }, model));
  });
}

/**
 * Whether one list of assignable roles gives all that the roles do, to someone who also has `kept`. It must be one
 * list, or a role could join duties that a rule keeps apart.
 */
function hasMatch(model: PolicyModel, assignment: Assignment, kept: Standing): boolean {
  const { roles, definitions, assignable } = assignment;
  const readingsOf = (names: readonly string[]): RoleReadings =>
    new RoleReadings(model, { names: [...kept.here.names, ...names], definitions });
  const entriesFor = (names: readonly string[]): Entry[] => entriesOf(model, 'orgRole', { names, definitions });
  const ours = readingsOf(roles);
  const rulesOn = (permission: string): Condition[] =>
    (model.rulesByPermission.get(permission) ?? [])
      .map(({ condition }) => condition)
      .filter((rule) => ours.matterTo(rule));
  const usesOf = (entries: readonly Entry[], others: readonly Entry[]): Use[] =>
    entries
      .flatMap(({ allow }) => [...allow])
      .filter(([permission]) => !rulesOn(permission).some((rule) => ours.areStoppedBy(rule, false)))
      .flatMap(([permission, grants]) => grants.map((grant) => ({ permission, grant, others })))
      .filter(({ grant: { condition } }) => !condition || !ours.areStoppedBy(condition, true));

  // What the target holds in other ways may end before the roles do, so it does not make up for their grants.
  const { here, above } = entriesHeld(model, kept);
  const common = [...here, ...above.map((entry) => ({ ...entry, allow: entry.below }))];
  const uses = [...usesOf(entriesFor(roles), []), ...usesOf(common, common)];
  const rules = [...new Set(uses.flatMap(({ permission }) => rulesOn(permission)))];
  if (rules.length === 0 && !uses.some(({ grant: { condition } }) => condition && ours.matterTo(condition)))
    return true;

  const passesRules = (theirs: RoleReadings): boolean =>
    rules.every((rule) => theirs.areNoWorseThan(ours, rule, false));
  const isMatch = (names: readonly string[]): boolean => {
    const theirs = readingsOf(names);
    if (names.length === 0 || !passesRules(theirs)) return false;
    const entries = entriesFor(names);
    return uses.every(({ permission, grant: { condition: own }, others }) => {
      const serves = ({ condition }: Grant): boolean =>
        !condition || (condition === own && theirs.areNoWorseThan(ours, own, true));
      const supplies = ({ allow }: Entry): boolean => allow.get(permission)?.some(serves) ?? false;
      return entries.some(supplies) || others.some(supplies);
    });
  };
  /** Adds each role that supplies something more, unless a rule holds it against them. */
  const completed = (base: readonly string[]): readonly string[] => {
    const beyond = (some: readonly Use[], { allow }: Entry): Use[] =>
      some.filter(({ permission, grant }) => !covers(allow.get(permission) ?? [], grant));
    let names = base;
    let lacking = entriesFor(base).reduce(
      beyond,
      uses.filter(({ others }) => others.length === 0),
    );
    for (const role of assignable) {
      const [more, rest] = [[...names, role.name], beyond(lacking, role)];
      if (rest.length < lacking.length && passesRules(readingsOf(more))) [names, lacking] = [more, rest];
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
