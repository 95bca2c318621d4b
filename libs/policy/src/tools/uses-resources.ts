import { fieldOf, nodesOf } from '../conditions/cel/syntax.js';
import type { Condition } from '../conditions/condition.js';
import { entryGroupsOf, grantsOf } from '../entry-groups.js';
import type { PolicyModel } from '../model.js';

/** Whether the policy was written for resources that are looked up, and not only for those that a caller describes. */
export function usesResources(policy: PolicyModel): boolean {
  if (policy.resources.size > 0) return true;
  const uses = [...entryGroupsOf(policy).flatMap(grantsOf), ...policy.rules];
  return [...new Set(uses.flatMap(({ condition }) => condition ?? []))].some(readsRow);
}

function readsRow({ tree }: Condition): boolean {
  return nodesOf(tree)
    .map(fieldOf)
    .some((read) => read?.variable === 'resource' && (read.field === 'attributes' || read.field === 'roles'));
}
