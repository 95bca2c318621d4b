import { entryGroupsOf, type EntryGroup, type GroupName } from '../entry-groups.js';
import {
  resourceTypeOf,
  type Entry,
  type Grant,
  type Holders,
  type Inherit,
  type PolicyModel,
  type Role,
  type Rule,
} from '../model.js';
import { withPlaceholders } from '../placeholders.js';
import {
  changeBetween,
  conditionsOf,
  isSame,
  nameChanges,
  type ChangeKind,
  type Conditions,
  type NameChanges,
} from './holding.js';

type Status = 'added' | 'removed' | 'changed';

interface Pair<T> {
  readonly before: T;
  readonly after: T;
}

export interface GrantChange extends Pair<Conditions | null> {
  readonly permission: string;
  readonly key: Grant['key'];
  readonly change: ChangeKind;
}

export interface EntryChange extends GroupName {
  readonly name: string;
  readonly status: Status;
  readonly grants: readonly GrantChange[];
  readonly assigns: NameChanges;
  readonly holders: Pair<Holders> | null;
}

/** The changes to its roles are among the entries. */
export interface ResourceTypeChange {
  readonly name: string;
  readonly status: Status;
  readonly inherit: Pair<Inherit> | null;
  readonly guests: Pair<boolean> | null;
}

export interface RuleChange {
  readonly name: string;
  readonly status: Status;
  readonly deny: NameChanges;
  readonly when: Pair<string | null> | null;
}

export interface PolicyDiff {
  readonly changed: boolean;
  readonly permissions: NameChanges;
  readonly platformPermissions: NameChanges;
  readonly entries: readonly EntryChange[];
  /** Of the top-level `assigns`. Absent if it is the same. */
  readonly assigns?: readonly ({ readonly permission: string } & NameChanges)[];
  /** Absent if the types of resource, their `inherit` and their `guests` are the same. */
  readonly resources?: readonly ResourceTypeChange[];
  readonly rules: readonly RuleChange[];
  /** Of the organization roles that both policies have. It decides the primary role. */
  readonly roleOrder: Pair<readonly string[]> | null;
}

const UNLIMITED: Holders = { min: 0, max: null };

/** Compares what is held, with patterns, `inherits` and `except` applied, so that a mere rewording is no change. */
export function diffPolicies(before: PolicyModel, after: PolicyModel): PolicyDiff {
  const permissions = nameChanges(before.permissions, after.permissions);
  const platformPermissions = nameChanges(before.platformPermissions, after.platformPermissions);
  const entries = byName(groupsOf(before), groupsOf(after), diffGroup);
  const resources = diffResourceTypes(before, after);
  const rulesOf = ({ rules }: PolicyModel): Map<string, Rule> => new Map(rules.map((rule) => [rule.name, rule]));
  const rules = byName(rulesOf(before), rulesOf(after), diffRule);
  const roleOrder = pairIfChanged(
    [...before.orgRoles.keys()].filter((name) => after.orgRoles.has(name)),
    [...after.orgRoles.keys()].filter((name) => before.orgRoles.has(name)),
  );
  const assigns = byName(before.assigns, after.assigns, (permission, was = [], is = []) => {
    const changes = nameChanges(was, is);
    return isSame(changes) ? [] : [{ permission, ...changes }];
  });
  const others = entries.length + resources.length + rules.length + assigns.length;
  const changed = !isSame(permissions) || !isSame(platformPermissions) || others > 0 || roleOrder !== null;
  return {
    changed,
    permissions,
    platformPermissions,
    entries,
    ...(assigns.length > 0 && { assigns }),
    ...(resources.length > 0 && { resources }),
    rules,
    roleOrder,
  };
}

function byName<T, Change>(
  before: ReadonlyMap<string, T>,
  after: ReadonlyMap<string, T>,
  compare: (name: string, was?: T, is?: T) => Change[],
): Change[] {
  const names = new Set([...after.keys(), ...before.keys()]);
  return [...names].flatMap((name) => compare(name, before.get(name), after.get(name)));
}

type AnyEntry = Entry & Partial<Pick<Role, 'assigns' | 'holders'>>;

function groupsOf(policy: PolicyModel): Map<string, EntryGroup> {
  return new Map(entryGroupsOf(withPlaceholders(policy)).map((it) => [JSON.stringify(it.group), it]));
}

function diffGroup(_key: string, was?: EntryGroup, is?: EntryGroup): EntryChange[] {
  const group = (is ?? was)?.group;
  if (!group) return [];
  const none = new Map<string, Entry>();
  return byName(was?.entries ?? none, is?.entries ?? none, (name, had, has) => diffEntry(group, name, had, has));
}

/** A type that a policy does not name still inherits, so taking one out can give more than it takes away. */
function diffResourceTypes(before: PolicyModel, after: PolicyModel): ResourceTypeChange[] {
  return byName(before.resources, after.resources, (name, was, is) => {
    const [older, newer] = [resourceTypeOf(before, name), resourceTypeOf(after, name)];
    const inherit = pairIfChanged(older.inherit, newer.inherit);
    const guests = pairIfChanged(older.guests, newer.guests);
    return was && is && !inherit && !guests ? [] : [{ name, status: statusOf(was, is), inherit, guests }];
  });
}

function diffEntry(group: GroupName, name: string, was?: AnyEntry, is?: AnyEntry): EntryChange[] {
  const none = new Map<string, readonly Grant[]>();
  const grants = (['allow', 'below'] as const).flatMap((key) =>
    byName(was?.[key] ?? none, is?.[key] ?? none, (permission, had, has): GrantChange[] => {
      const [before, after] = [conditionsOf(had), conditionsOf(has)];
      const change = changeBetween(before, after);
      return change ? [{ permission, key, change, before, after }] : [];
    }),
  );
  const assigns = nameChanges(was?.assigns ?? [], is?.assigns ?? []);
  const holders = pairIfChanged(was?.holders ?? UNLIMITED, is?.holders ?? UNLIMITED);
  if (was && is && grants.length === 0 && isSame(assigns) && !holders) return [];
  return [{ ...group, name, status: statusOf(was, is), grants, assigns, holders }];
}

function diffRule(name: string, was?: Rule, is?: Rule): RuleChange[] {
  const deny = nameChanges(was?.deny ?? [], is?.deny ?? []);
  const when = pairIfChanged(was?.condition.source.trim() ?? null, is?.condition.source.trim() ?? null);
  return isSame(deny) && !when ? [] : [{ name, status: statusOf(was, is), deny, when }];
}

function statusOf(was?: object, is?: object): Status {
  return was ? (is ? 'changed' : 'removed') : 'added';
}

function pairIfChanged<T>(before: T, after: T): Pair<T> | null {
  return changeBetween(before, after) ? { before, after } : null;
}
