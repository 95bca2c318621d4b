import type { Source } from '#directory';
import type { Config } from '../../config/config.js';
import { StartError } from '../../config/start.error.js';

export type EventType =
  | 'member.added'
  | 'member.role-changed'
  | 'member.removed'
  | 'user.changed'
  | 'organization.changed'
  | 'resource.changed';

/**
 * The event that each subject in use carries. A replica that maps no resources leaves their subject alone: it may be
 * somebody else's, and the replica may have no right to change the stream.
 */
export function eventTypes(config: Config, source: Source): ReadonlyMap<string, EventType> {
  const types = new Map<string, EventType>([
    [config.subjectMemberAdded, 'member.added'],
    [config.subjectMemberRoleChanged, 'member.role-changed'],
    [config.subjectMemberRemoved, 'member.removed'],
    [config.subjectUserChanged, 'user.changed'],
    [config.subjectOrganizationChanged, 'organization.changed'],
  ]);
  if (config.natsUrl === undefined || source.resources.size === 0) return types;
  const rival = types.get(config.subjectResourceChanged);
  if (rival) {
    throw new StartError(
      `The source mapping has resources, and their events' subject already carries ${rival}. ` +
        'Name another in ROLECALL_SUBJECT_RESOURCE_CHANGED.',
    );
  }
  return types.set(config.subjectResourceChanged, 'resource.changed');
}
