import type { Condition } from './conditions/condition.js';
import type { Facts, RoleDefinition } from './facts.js';
import type { Entry, Grant, PolicyModel } from './model.js';
import { choicesFor, MAX_CHOICES, parentNamesOf } from './parent-names.js';
import { entriesOf, parentNames } from './run-time-roles.js';
import { standingOf } from './standing.js';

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

/** What a condition makes of one list of role names, under one choice of their parents' names. */
interface Reading {
  readonly tests: string | undefined;
  readonly outcome: boolean | undefined;
}

/** Undefined where there are too many choices to try. */
type Readings = (condition: Condition) => readonly Reading[] | undefined;

/**
 * Whether the roles would give something by their names: a rule that denies `export` to `temp` does not bind a role
 * that holds `export` under another name. So each grant of the target must also be had with policy roles alone, under
 * names that its condition and the permission's rules treat no worse than these.
 */
export function gainsByName(model: PolicyModel, assignment: Assignment): boolean {
  const { target, roles, definitions } = assignment;
  const { organization } = target;
  if (!organization) return false;
  const membership = { managerId: null, ...organization.membership, roles: [] };
  // An invited or a banned person is judged as they will be once they can act.
  const user = { id: '', email: null, platformRoles: [], ...target.user, disabled: false };
  const kept = standingOf({ user, organization: { ...organization, membership } }, model);
  const granted = kept.here.names;
  const type = kept.type === null ? undefined : model.orgTypes.get(kept.type);
  const above = [
    ...kept.above.flatMap((holding) => entriesOf(model, 'orgRole', holding)),
    ...kept.ancestorTypes.flatMap((name) => model.orgTypes.get(name) ?? []),
  ];
  const common = [
    ...entriesOf(model, 'platformRole', kept.platform),
    ...entriesOf(model, 'orgRole', kept.here),
    ...(type ? [type] : []),
    ...above.map((entry) => ({ ...entry, allow: entry.below })),
  ];

  const readingsOf = (stored: readonly string[]): Readings => {
    const names = [...new Set([...granted, ...stored])];
    const parents = parentNamesOf('subject.roles', { names, definitions }, model);
    return remembered((condition) => {
      const choices = choicesFor(condition, parents, MAX_CHOICES);
      const views = choices && [[], ...choices].map((added) => [...names, ...added.map(({ name }) => name)].sort());
      return views?.map((view) => ({ tests: condition.roleTests(view), outcome: condition.outcome(view) }));
    });
  };
  const ours = readingsOf(roles);
  const alternatives = alternativesTo(model, assignment).map((names) => ({
    entries: [...common, ...names.flatMap((name) => model.orgRoles.get(name) ?? [])],
    theirs: readingsOf(names),
  }));

  /** `passing` is the result that lets a check through: true for a grant, and false for a rule. */
  const stopsUs = (condition: Condition, passing: boolean): boolean =>
    ours(condition)?.some(({ outcome }) => outcome === !passing) ?? false;
  const isNoWorse = (theirs: Readings, condition: Condition, passing: boolean): boolean =>
    theirs(condition)?.every(
      ({ tests, outcome }) => outcome === passing || ours(condition)?.some((reading) => reading.tests === tests),
    ) ?? false;
  const readsNames = remembered((condition) => condition.roleTests([]) !== undefined);

  const isMatched = ({ condition: own }: Grant, permission: string): boolean => {
    const rules = (model.rulesByPermission.get(permission) ?? []).map(({ condition }) => condition).filter(readsNames);
    if (rules.length === 0 && !(own && readsNames(own))) return true;
    if ((own && stopsUs(own, true)) || rules.some((rule) => stopsUs(rule, false))) return true;
    return alternatives.some(
      ({ entries, theirs }) =>
        entries.some(({ allow }) =>
          allow
            .get(permission)
            ?.some(({ condition }) => !condition || (condition === own && isNoWorse(theirs, own, true))),
        ) && rules.every((rule) => isNoWorse(theirs, rule, false)),
    );
  };
  return [...common, ...entriesOf(model, 'orgRole', { names: roles, definitions })].some(({ allow }) =>
    [...allow].some(([permission, grants]) => !grants.every((grant) => isMatched(grant, permission))),
  );
}

/** The policy roles among those asked for, with and without the assignable parents of the others, and one role more. */
function alternativesTo(model: PolicyModel, { roles, definitions, assignable }: Assignment): string[][] {
  const names = assignable.map(({ name }) => name);
  const asked = roles.filter((name) => names.includes(name));
  const parents = parentNames(model, 'orgRole', { names: roles, definitions }).filter((name) => names.includes(name));
  const bases = parents.length > 0 ? [[...asked, ...parents], asked] : [asked];
  return bases.flatMap((base) => [base, ...names.map((name) => [...base, name])]).filter(({ length }) => length > 0);
}

function remembered<Value>(compute: (condition: Condition) => Value): (condition: Condition) => Value {
  const known = new Map<Condition, Value>();
  return (condition) => {
    if (!known.has(condition)) known.set(condition, compute(condition));
    return known.get(condition) as Value;
  };
}
