import { ODD_ID } from '../world.js';
import { ALLOWED_CHECK, answers, denied, GRANTED, refuses } from './case.js';

const check = (name, [userId, permission, organizationId], expected) =>
  answers(name, 'check', { userId, permission, ...(organizationId && { organizationId }) }, expected);

export const checkCases = [
  check('allows an admin', ['admin', 'leave:approve', 'acme'], GRANTED),
  check('allows through the second of two roles', ['both', 'data:write', 'acme'], GRANTED),
  check('allows a platform role with no organization', ['root', 'users:manage'], GRANTED),
  check('allows a platform role in any organization', ['root', 'org:manage', 'empty'], GRANTED),
  check('carries ids with any characters', [ODD_ID, 'data:read', ODD_ID], GRANTED),
  check('denies staff', ['staff', 'leave:approve', 'acme'], denied('missing_permission')),
  check('counts only platform roles with no organization', ['owner', 'data:read'], denied('missing_permission')),
  check('denies an outsider', ['outsider', 'data:read', 'acme'], denied('not_member')),
  check('denies a banned admin', ['banned', 'data:read', 'acme'], denied('user_disabled')),
  check('denies an unknown user', ['nobody', 'data:read', 'acme'], denied('unknown_user')),
  check('does not trim an id', [' admin', 'data:read', 'acme'], denied('unknown_user')),
  check('denies everyone in an unknown organization', ['root', 'data:read', 'nowhere'], denied('unknown_organization')),
  answers(
    'takes every optional field',
    'check',
    {
      ...ALLOWED_CHECK,
      targetUserId: 'staff',
      resource: { type: 'leave', id: 'l1', properties: { days: 2.5, tags: ['a', null] } },
      context: { urgent: false, origin: {} },
      consistency: 'strong',
    },
    GRANTED,
  ),
  refuses(
    'an unknown permission, naming the nearest',
    'check',
    { ...ALLOWED_CHECK, permission: 'leave:aprove' },
    'unknown_permission',
    /leave:approve/,
  ),
];
