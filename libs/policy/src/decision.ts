export const REASONS = [
  'granted',
  'not_member',
  'missing_permission',
  'condition_failed',
  'denied_by_rule',
  'user_disabled',
  'unknown_user',
  'unknown_organization',
  'unknown_resource',
] as const;

export type Reason = (typeof REASONS)[number];

export interface Decision {
  readonly allowed: boolean;
  readonly reason: Reason;
}

/** The only decisions there are, so they can be compared by identity and serialized once. */
export const DECISIONS = Object.freeze(
  Object.fromEntries(REASONS.map((reason) => [reason, Object.freeze({ allowed: reason === 'granted', reason })])),
) as Readonly<Record<Reason, Decision>>;
