import type { Condition } from '../conditions/condition.js';
import type { Position } from '../document/document.error.js';
import { entryGroupsOf } from '../entry-groups.js';
import type { PolicyModel } from '../model.js';
import { translationOf } from './residual.js';

export interface Untranslatable extends Position {
  readonly condition: string;
  /** The first part of it that no filter can express. */
  readonly part: string;
  readonly permissions: readonly string[];
  /** Whether it translates after all, for a request that names its organization. */
  readonly needsOrganization: boolean;
}

/** The conditions for which a filter may be refused, in the order of the file. */
export function findUntranslatable(policy: PolicyModel): Untranslatable[] {
  const uses = new Map<Condition, { at: Position; permissions: Set<string> }>();
  const note = (condition: Condition | undefined, at: Position, permission: string): void => {
    if (!condition) return;
    const use = uses.get(condition) ?? { at, permissions: new Set<string>() };
    use.permissions.add(permission);
    uses.set(condition, use);
  };
  for (const { entries } of entryGroupsOf(policy)) {
    for (const { allow, below } of entries.values()) {
      for (const [permission, grants] of [...allow, ...below]) {
        for (const grant of grants) note(grant.condition, grant, permission);
      }
    }
  }
  for (const rule of policy.rules) for (const permission of rule.deny) note(rule.condition, rule, permission);

  return [...uses]
    .flatMap(([condition, { at, permissions }]): Untranslatable | [] => {
      const [always] = translationOf(condition, ['resource']).untranslatable;
      const part = always ?? translationOf(condition, ['resource', 'organization']).untranslatable[0];
      if (part === undefined) return [];
      const found = { line: at.line, column: at.column, condition: condition.source, part };
      return { ...found, permissions: [...permissions], needsOrganization: always === undefined };
    })
    .sort((a, b) => a.line - b.line || a.column - b.column);
}
