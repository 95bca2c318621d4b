import {
  describeDiff,
  diffPolicies,
  quote,
  withPlaceholders,
  type Entry,
  type Policy,
  type PolicyDiff,
  type Role,
} from '#policy';
import { optionLine, type OptionChange } from './mapped-options.js';
import type { Origins } from './origins.js';

export interface Drift extends PolicyDiff {
  /** The names that the code does not speak of. They are no drift. */
  readonly onlyInPolicy: Origins;
  readonly options: readonly OptionChange[];
}

export interface DriftOptions {
  /** The names that once came from the code. */
  readonly origins: Origins;
  readonly changedOptions: readonly OptionChange[];
  readonly dynamicRoles: boolean;
  readonly ignoreAssigns: boolean;
}

const namesOf = (policy: Policy): Origins => ({
  permissions: [...policy.permissions, ...policy.platformPermissions],
  platformRoles: [...policy.platformRoles.keys()],
  orgRoles: [...policy.orgRoles.keys()],
});

/** What the policy must change to follow the code, with both cut down to the names that are Better Auth's. */
export function driftBetween(written: Policy, made: Policy, options: DriftOptions): Drift {
  const [policy, code] = [withPlaceholders(written), withPlaceholders(made)];
  const [inCode, inPolicy] = [namesOf(code), namesOf(policy)];
  const each = (make: (kind: keyof Origins) => readonly string[]): Origins => ({
    permissions: make('permissions'),
    platformRoles: make('platformRoles'),
    orgRoles: make('orgRoles'),
  });
  const known = each((kind) => [...new Set([...inCode[kind], ...options.origins[kind]])]);
  const diff = diffPolicies(narrowed(policy, known, options), narrowed(code, known, options));
  return {
    ...diff,
    changed: diff.changed || options.changedOptions.length > 0,
    options: options.changedOptions,
    onlyInPolicy: each((kind) => inPolicy[kind].filter((name) => !known[kind].includes(name))),
  };
}

function narrowed(policy: Policy, known: Origins, { dynamicRoles, ignoreAssigns }: DriftOptions): Policy {
  const permissions = new Set(known.permissions);
  const isKnown = (permission: string): boolean => permissions.has(permission);
  const among = <Value>(map: ReadonlyMap<string, Value>): Map<string, Value> =>
    new Map([...map].filter(([permission]) => isKnown(permission)));
  const entry = <Kind extends Entry>(whole: Kind): Kind => ({
    ...whole,
    allow: among(whole.allow),
    below: among(whole.below),
  });
  const assignable = (names: readonly string[]): string[] =>
    ignoreAssigns ? [] : known.orgRoles.filter((name) => names.includes(name));

  // They come in the code's order and with no range of `holders`, since Better Auth has no say in either.
  const roles = (kind: 'platformRoles' | 'orgRoles'): Map<string, Role> =>
    new Map(
      known[kind].flatMap((name) => {
        const role = policy[kind].get(name);
        if (!role) return [];
        // It does not matter whether a role may assign by its name or by a permission that it holds.
        const assigns = [...role.assigns, ...role.permissions.flatMap((held) => policy.assigns.get(held) ?? [])];
        const holders = role.holders.none ? role.holders : { min: 0, max: null };
        return [[name, { ...entry(role), assigns: assignable(assigns), holders }] as const];
      }),
    );
  const types = [...policy.orgTypes.values()].map(entry).filter(({ allow, below }) => allow.size + below.size > 0);
  return {
    ...policy,
    permissions: policy.permissions.filter(isKnown),
    platformPermissions: policy.platformPermissions.filter(isKnown),
    platformRoles: roles('platformRoles'),
    orgRoles: roles('orgRoles'),
    orgTypes: new Map(types.map((type) => [type.name, type])),
    // They change no answer about an organization, which is all that Better Auth's roles speak of.
    resources: new Map(),
    assigns: new Map(dynamicRoles ? [...among(policy.assigns)].map(([held, names]) => [held, assignable(names)]) : []),
    rules: policy.rules.map((rule) => ({ ...rule, deny: rule.deny.filter(isKnown) })).filter(({ deny }) => deny.length),
  };
}

const describeOption = ({ option, before, after, key }: OptionChange): string =>
  `${option}: was ${before}; now ${after}\n` +
  `  Make \`${key}\` in the source mapping follow it, and then record that in the policy: ${optionLine(option, after)}`;

export function describeDrift(drift: Drift, policyFile: string, authFile: string): string {
  const { permissions, platformRoles, orgRoles } = drift.onlyInPolicy;
  const own = Object.entries({ permissions, 'platform roles': platformRoles, 'organization roles': orgRoles })
    .filter(([, names]) => names.length > 0)
    .map(([kind, names]) => `  ${kind}: ${names.map(quote).join(', ')}`);
  return [
    ...(drift.changed
      ? [
          `${policyFile} and ${authFile} have drifted apart. These changes make the policy follow the code:`,
          describeDiff(drift),
          ...drift.options.map(describeOption),
        ]
      : [`${policyFile} agrees with ${authFile}.`]),
    ...(own.length > 0 ? [['Only in the policy, and not compared:', ...own].join('\n')] : []),
  ]
    .filter(Boolean)
    .join('\n\n');
}
