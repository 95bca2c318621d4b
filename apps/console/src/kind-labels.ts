/** A browser cannot load libs/policy, so this repeats its table. The spec beside this file keeps the two equal. */
export const EXPLAINED_KIND_LABELS = {
  platformRole: 'platform role',
  orgRole: 'role',
  orgType: 'organization type',
  resourceRole: 'resource role',
  rule: 'rule',
};
