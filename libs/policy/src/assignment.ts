import type { Condition } from './conditions/condition.js';
import type { Facts, RoleDefinition } from './facts.js';
import type { Entry, Grant, PolicyModel } from './model.js';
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

/** Policy roles that the actor could give instead, and all that the target would then hold. */
interface Alternative {
  readonly entries: readonly Entry[];
  readonly readsAlike: (condition: Condition) => boolean;
}

/**
 * Whether the roles would give something by their names: a rule that denies `export` to `temp` does not bind a role
 * that holds `export` under another name. So each grant of the target must also be had with policy roles alone, under
 * names that its condition and the permission's rules cannot tell from these.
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

  const viewsOf = (stored: readonly string[]): string[][] => {
    const names = [...granted, ...stored];
    const parents = parentNames(model, 'orgRole', { names, definitions });
    return [names, [...names, ...parents]].map((view) => [...new Set(view)].sort());
  };
  const views = viewsOf(roles);
  const ours = remembered((condition) => views.map((view) => condition.roleTests(view)));
  const alternatives = choicesOf(model, assignment).map((names): Alternative => {
    const theirs = viewsOf(names);
    return {
      entries: [...common, ...names.flatMap((name) => model.orgRoles.get(name) ?? [])],
      readsAlike: remembered((condition) =>
        theirs.every((view) => ours(condition).includes(condition.roleTests(view))),
      ),
    };
  });

  const readsNames = (condition: Condition | undefined): condition is Condition =>
    condition !== undefined && ours(condition)[0] !== undefined;
  const isMatched = (grant: Grant, permission: string): boolean => {
    const rules = (model.rulesByPermission.get(permission) ?? []).map(({ condition }) => condition).filter(readsNames);
    const own = readsNames(grant.condition) ? grant.condition : undefined;
    if (rules.length === 0 && !own) return true;
    return alternatives.some(
      ({ entries, readsAlike }) =>
        entries.some((entry) =>
          entry.allow
            .get(permission)
            ?.some(({ condition }) => !condition || (condition === grant.condition && (!own || readsAlike(own)))),
        ) && rules.every(readsAlike),
    );
  };
  return [...common, ...entriesOf(model, 'orgRole', { names: roles, definitions })].some(({ allow }) =>
    [...allow].some(([permission, grants]) => !grants.every((grant) => isMatched(grant, permission))),
  );
}

/** The policy roles among those asked for, with and without the assignable parents of the others, and one role more. */
function choicesOf(model: PolicyModel, { roles, definitions, assignable }: Assignment): string[][] {
  const names = assignable.map(({ name }) => name);
  const asked = roles.filter((name) => names.includes(name));
  const parents = parentNames(model, 'orgRole', { names: roles, definitions }).filter((name) => names.includes(name));
  const bases = parents.length > 0 ? [[...asked, ...parents], asked] : [asked];
  return bases.flatMap((base) => [base, ...names.map((name) => [...base, name])]).filter(({ length }) => length > 0);
}

function remembered<Value>(compute: (condition: Condition) => Value): (condition: Condition) => Value {
  const known = new Map<Condition, Value>();
  return (condition) => {
    const value = known.get(condition) ?? compute(condition);
    known.set(condition, value);
    return value;
  };
}
