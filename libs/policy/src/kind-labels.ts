import type { EntryKind } from './model.js';

/** What each kind of entry is called in messages about a policy file. */
export const KIND_LABELS = {
  platformRole: 'platform role',
  orgRole: 'organization role',
  orgType: 'organization type',
  resourceRole: 'resource role',
} as const satisfies Record<EntryKind, string>;

/** The same in the explanation of a decision, where a plain "role" is one in the organization asked about. */
export const EXPLAINED_KIND_LABELS = { ...KIND_LABELS, orgRole: 'role', rule: 'rule' } as const;
