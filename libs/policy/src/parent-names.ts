import type { Condition } from './conditions/condition.js';
import type { RoleList } from './conditions/noticed-roles.js';
import type { Variables } from './conditions/variables.js';
import type { PolicyModel } from './model.js';
import type { Question } from './question.js';
import { namesHeld, parentNames, type Holding, type RoleKind } from './run-time-roles.js';
import { holdingOf } from './standing.js';

// A condition is tested under each choice of the parents' names, and the strictest result counts. So a child role
// escapes nothing that names a parent, and no parent's name makes up for another's.

/** For one decision. Past it, a condition is an error. */
export const MAX_CHOICES = 1024;

/** The name of a parent of a role in that list, which the list does not hold itself. */
export interface ParentName {
  readonly list: RoleList;
  readonly name: string;
}

export function parentNamesIn({ facts, target }: Question, model: PolicyModel): ParentName[] {
  const { user, organization } = facts;
  const [ours, theirs] = [organization?.membership, target?.facts.organization?.membership];
  const found: ParentName[] = [];
  if (ours?.definitions) found.push(...parentNamesOf('subject.roles', holdingOf(model, ours), model));
  if (theirs?.definitions) found.push(...parentNamesOf('target.roles', holdingOf(model, theirs), model));
  if (user?.definitions) {
    const names = namesHeld(model.platformRoles, user.platformRoles, user);
    found.push(...parentNamesOf('subject.platformRoles', { names, definitions: user.definitions }, model));
  }
  return found;
}

export function parentNamesOf(list: RoleList, holding: Holding, model: PolicyModel): ParentName[] {
  const kind: RoleKind = list === 'subject.platformRoles' ? 'platformRole' : 'orgRole';
  const names = [...new Set(parentNames(model, kind, holding))];
  return names.filter((name) => !holding.names.includes(name)).map((name) => ({ list, name }));
}

/** Every choice but the empty one among the names that the condition could notice. Undefined if more than `most`. */
export function choicesFor(
  condition: Condition,
  parents: readonly ParentName[],
  most: number,
): ParentName[][] | undefined {
  const noticed = parents.filter(({ list, name }) => condition.notices(list, name));
  if (2 ** noticed.length - 1 > most) return undefined;
  return noticed.reduce<ParentName[][]>((all, next) => [...all, [next], ...all.map((some) => [...some, next])], []);
}

export function withNames(variables: Variables, added: readonly ParentName[]): Variables {
  const widened = { ...variables };
  for (const { list, name } of added) {
    const [variable, field] = list.split('.') as [string, string];
    const holder = widened[variable] as Record<string, readonly string[]>;
    const names = [...(holder[field] ?? []), name];
    // Organization roles are given in sorted order, and platform roles as they are stored.
    widened[variable] = { ...holder, [field]: field === 'roles' ? names.sort() : names };
  }
  return widened;
}
