import type { Config } from '../../config/config.js';

export type EventType =
  'member.added' | 'member.role-changed' | 'member.removed' | 'user.changed' | 'organization.changed';

/** The event that each configured subject carries. */
export function eventTypes(config: Config): ReadonlyMap<string, EventType> {
  return new Map([
    [config.subjectMemberAdded, 'member.added'],
    [config.subjectMemberRoleChanged, 'member.role-changed'],
    [config.subjectMemberRemoved, 'member.removed'],
    [config.subjectUserChanged, 'user.changed'],
    [config.subjectOrganizationChanged, 'organization.changed'],
  ]);
}
