import { didYouMean, inSlices, patternMatcher, quote, type Policy, type Steps } from '#policy';
import { StoreError } from '../store.error.js';
import type { RoleKind } from './role.js';

/** Exact names, in policy order: a permission that is declared later never joins a role by itself. */
export function expandPermissions(patterns: readonly string[], kind: RoleKind, policy: Policy): Promise<string[]> {
  return inSlices(expansionOf(patterns, kind, policy));
}

/** A step for each pattern, since each is tried on every permission. */
function* expansionOf(patterns: readonly string[], kind: RoleKind, policy: Policy): Steps<string[]> {
  const declared = [...policy.permissions, ...policy.platformPermissions];
  const barred = new Set(kind === 'platform' ? [] : policy.platformPermissions);
  const held = new Set<string>();
  for (const pattern of new Set(patterns)) {
    const matches = policy.declares(pattern) ? [pattern] : declared.filter(patternMatcher(pattern));
    if (matches.length === 0) {
      const message = `${quote(pattern)} matches no permission of the policy.${didYouMean(pattern, declared)}`;
      throw new StoreError('unknown_permission', message);
    }
    const reached = matches.filter((name) => !barred.has(name));
    if (reached.length === 0) {
      const message = `${quote(pattern)} is a platform permission, which no role of an organization can hold.`;
      throw new StoreError('invalid_request', message);
    }
    for (const name of reached) held.add(name);
    yield;
  }
  return declared.filter((name) => held.has(name));
}
