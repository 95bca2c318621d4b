import type { Inherit } from '../model.js';

// What the settings of a type of resource mean, as clauses for a report.

export const INHERIT_MEANINGS: Record<Inherit, string> = {
  always: 'what is held above it counts on it',
  'unless-member': 'what is held above it counts only for those with no role on it',
  never: 'only its own roles and platform roles count on it',
};

export function describeGuests(guests: boolean): string {
  return guests ? 'its roles count for non-members too' : "its roles count only for the organization's members";
}
