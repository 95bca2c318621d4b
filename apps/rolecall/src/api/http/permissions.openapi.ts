import { REQUEST_SCHEMAS } from '#permissions';
import { ROLE_CHANGE_REASONS, type Reason } from '#policy';
import { EXPLANATION } from './explanation.openapi.js';
import type { ApiPart } from './openapi/document.js';
import { arrayOf, objectOf, pageOf, ref, STRING, STRINGS } from './openapi/schema.js';

const REASONS: Record<Reason, string> = {
  granted: 'A role grants the permission.',
  not_member: 'The user is not a member of the organization.',
  missing_permission: "None of the user's roles grants the permission.",
  condition_failed: 'A role grants the permission under a condition that does not hold.',
  denied_by_rule: 'A rule of the policy denies it.',
  user_disabled: 'The user is banned or disabled.',
  unknown_user: 'There is no such user.',
  unknown_organization: 'There is no such organization.',
};

const STALE = {
  const: true,
  description: 'Postgres is down, and `ROLECALL_STALE_IF_ERROR` let an older answer through.',
};

const EXAMPLE = { userId: 'demo-admin', organizationId: 'demo-org', permission: 'leave:approve' };

const { check, batchCheck, checkRoleChange, getPermissions, listOrganizations, listMembers } = REQUEST_SCHEMAS;

export const PERMISSIONS_API: ApiPart = {
  tag: 'Permissions',
  operations: [
    {
      method: 'post',
      path: '/v1/check',
      operationId: 'check',
      summary: 'Can this user do this?',
      body: { schema: ref('CheckRequest'), example: EXAMPLE },
      answer: ref('CheckResponse'),
      errors: [400, 413, 503],
    },
    {
      method: 'post',
      path: '/v1/check/batch',
      operationId: 'batchCheck',
      summary: 'Many checks, answered in order; a bad item spoils no other',
      body: { schema: ref('BatchCheckRequest'), example: { checks: [EXAMPLE] } },
      answer: objectOf({ results: arrayOf({ oneOf: [ref('CheckResponse'), ref('FailedCheck')] }) }),
      errors: [400, 413, 503],
    },
    {
      method: 'post',
      path: '/v1/check/role-change',
      operationId: 'checkRoleChange',
      summary: "May the actor set the target's roles to these?",
      body: {
        schema: { ...checkRoleChange },
        example: { actorId: 'demo-admin', organizationId: 'demo-org', targetUserId: 'demo-staff', roles: ['manager'] },
      },
      answer: objectOf(
        { allowed: { type: 'boolean' }, reason: { ...STRING, enum: ROLE_CHANGE_REASONS } },
        { role: STRING },
      ),
      errors: [400, 413, 503],
    },
    {
      method: 'get',
      path: '/v1/users/{userId}/organizations',
      operationId: 'listOrganizations',
      summary: 'A page of the organizations where a user is a member, or holds a permission',
      parameters: listOrganizations,
      answer: pageOf(objectOf({ organizationId: STRING, roles: STRINGS })),
      errors: [400, 503],
    },
    {
      method: 'get',
      path: '/v1/users/{userId}/permissions',
      operationId: 'getPermissions',
      summary: "A user's roles and permissions, in an organization or on the platform",
      parameters: getPermissions,
      answer: ref('PermissionSet'),
      errors: [400, 503],
    },
    {
      method: 'get',
      path: '/v1/organizations/{organizationId}/members',
      operationId: 'listMembers',
      summary: "A page of an organization's members",
      parameters: listMembers,
      answer: pageOf(ref('Member')),
      errors: [400, 404, 503],
    },
    {
      method: 'get',
      path: '/v1/policy',
      operationId: 'getPolicy',
      summary: 'The permissions and roles of the policy in force',
      answer: ref('Policy'),
      errors: [400],
    },
  ],
  schemas: {
    CheckRequest: { ...check },
    // The service validates a batch's items one by one, so its own schema of a batch leaves them open.
    BatchCheckRequest: {
      ...batchCheck,
      properties: { ...batchCheck.properties, checks: { ...batchCheck.properties.checks, items: ref('CheckRequest') } },
    },
    CheckResponse: objectOf(
      {
        allowed: { type: 'boolean' },
        reason: {
          type: 'string',
          enum: Object.keys(REASONS),
          description: Object.entries(REASONS)
            .map(([reason, meaning]) => `- \`${reason}\`: ${meaning}`)
            .join('\n'),
        },
      },
      { stale: STALE, explanation: EXPLANATION },
    ),
    FailedCheck: objectOf({ allowed: { const: false }, error: objectOf({ code: ref('ErrorCode'), detail: STRING }) }),
    PermissionSet: objectOf(
      {
        roles: STRINGS,
        platformRoles: STRINGS,
        primaryRole: { type: ['string', 'null'] },
        permissions: STRINGS,
        conditionalPermissions: STRINGS,
        assignableRoles: STRINGS,
      },
      { stale: STALE },
    ),
    Member: objectOf({
      userId: STRING,
      roles: STRINGS,
      joinedAt: { type: ['string', 'null'], format: 'date-time' },
      status: STRING,
    }),
    Role: objectOf({ name: STRING, permissions: STRINGS, conditionalPermissions: STRINGS, assigns: STRINGS }),
    Policy: objectOf({
      version: STRING,
      permissions: STRINGS,
      platformPermissions: STRINGS,
      platformRoles: arrayOf(ref('Role')),
      orgRoles: arrayOf(ref('Role')),
    }),
  },
};
