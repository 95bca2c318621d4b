import type { Facts } from '../facts.js';
import type { PermissionSet } from '../permission-set.js';
import type { Policy } from '../policy.js';
import { changeBetween, conditionsOf, nameChanges, type ChangeKind } from './holding.js';

interface Effect {
  readonly change: ChangeKind;
  readonly what: 'permission' | 'assigns';
  /** Of the permission, or of the role that may be assigned. */
  readonly name: string;
}

/** A member is one user in one organization. */
interface Headcount {
  members: number;
  users: number;
}

export interface Impact {
  /** Without disabled users, who hold nothing under any policy. */
  readonly total: Headcount;
  readonly touched: Headcount;
  readonly changes: readonly (Effect & Headcount)[];
  /** Set if either policy has types of resource. The samples stand in organizations and on the platform only. */
  readonly resourcesNotCounted?: true;
}

/** One who stands for all who stand alike: a member, or a user on the platform if the facts name no organization. */
export interface Sample {
  readonly facts: Facts;
  readonly hasChildren: boolean;
}

/** Users who stand alike everywhere: a sample for the platform, and one for each of their memberships. */
export interface Cohort {
  readonly users: number;
  readonly samples: readonly Sample[];
}

/** The engine itself resolves each sample under both policies, so whatever else grants a permission is counted in. */
export function measureImpact(before: Policy, after: Policy, cohorts: Iterable<Cohort>): Impact {
  const total = { members: 0, users: 0 };
  const touched = { members: 0, users: 0 };
  const changes = new Map<string, Effect & Headcount>();
  const known = new Map<Sample, readonly Effect[]>();

  for (const { users, samples } of cohorts) {
    if (samples.some(({ facts }) => !facts.user || facts.user.disabled)) continue;
    const theirs = new Set<Headcount>([total]);
    for (const sample of samples) {
      const effects = known.get(sample) ?? effectsOn(sample, before, after);
      known.set(sample, effects);
      const counts = new Set<Headcount>(effects.length > 0 ? [total, touched] : [total]);
      for (const effect of effects) {
        const key = `${effect.change} ${effect.what} ${effect.name}`;
        const count = changes.get(key) ?? { ...effect, members: 0, users: 0 };
        changes.set(key, count);
        counts.add(count);
      }
      for (const count of counts) {
        if (sample.facts.organization) count.members += users;
        theirs.add(count);
      }
    }
    for (const count of theirs) count.users += users;
  }
  // Losses first.
  const sorted = [...changes.values()].sort(
    (a, b) => b.change.localeCompare(a.change) || b.users - a.users || a.name.localeCompare(b.name),
  );
  const hasResources = before.resources.size + after.resources.size > 0;
  return { total, touched, changes: sorted, ...(hasResources && { resourcesNotCounted: true }) };
}

function effectsOn({ facts, hasChildren }: Sample, before: Policy, after: Policy): Effect[] {
  const places = [facts];
  if (facts.organization && hasChildren) {
    const { ancestors, ...here } = facts.organization;
    // No stored id holds a NUL.
    places.push({
      ...facts,
      organization: { id: '\0', type: null, membership: null, ancestors: [here, ...ancestors] },
    });
  }
  return places.flatMap((place) => compare(before.resolve(place), after.resolve(place)));
}

const assignableBy = (set: PermissionSet): string[] => [...set.assignableRoles, ...set.assignablePlaceholders];

function compare(was: PermissionSet, is: PermissionSet): Effect[] {
  const permissions = new Set([was, is].flatMap((set) => [...set.permissions, ...set.conditionalPermissions]));
  const { added, removed } = nameChanges(assignableBy(was), assignableBy(is));
  return [
    ...[...permissions].flatMap((name): Effect[] => {
      const change = changeBetween(termsOf(was, name), termsOf(is, name));
      return change ? [{ change, what: 'permission', name }] : [];
    }),
    ...added.map((name): Effect => ({ change: 'gains', what: 'assigns', name })),
    ...removed.map((name): Effect => ({ change: 'loses', what: 'assigns', name })),
  ];
}

/** The conditions that grant a permission, and those that deny it. */
function termsOf(set: PermissionSet, permission: string): object | null {
  const basis = set.basis(permission);
  if (!basis) return null;
  const denials = new Set(basis.rules.map(({ condition }) => condition.source.trim()));
  return [conditionsOf(basis.grants.map(({ grant }) => grant)), [...denials].sort()];
}
