import { ADMIN_KEY, CHECK_KEY } from '../../support/replica.js';
import { ALLOWED_CHECK, answers, GRANTED, refuses } from './case.js';

const REQUESTS = {
  check: ALLOWED_CHECK,
  batchCheck: { checks: [ALLOWED_CHECK] },
  getPermissions: { userId: 'admin' },
  listMembers: { organizationId: 'acme' },
  listResources: { userId: 'staff', resourceType: 'board', permission: 'data:read' },
  listResourceUsers: { type: 'board', id: 'plans', permission: 'data:read' },
  filter: { userId: 'staff', resourceType: 'board', permission: 'data:read' },
  getPolicy: {},
};

const unauthenticated = (name, operation, input, authorization) =>
  refuses(name, operation, input, 'unauthenticated', /API key/, { authorization });

export const authCases = [
  ...Object.entries(REQUESTS).map(([name, input]) => unauthenticated(`${name} without a key`, name, input, null)),
  unauthenticated('a wrong key', 'check', ALLOWED_CHECK, `Bearer ${CHECK_KEY.slice(0, -1)}`),
  unauthenticated('a key without its scheme', 'check', ALLOWED_CHECK, CHECK_KEY),
  unauthenticated('a missing key before it looks at the input', 'check', { permission: 'leave:aprove' }, null),
  answers('takes an admin key', 'check', ALLOWED_CHECK, GRANTED, { authorization: `Bearer ${ADMIN_KEY}` }),
];
