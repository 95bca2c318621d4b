import { LIMITS, PAGE_FIELDS, pageOf, permission, storable, text } from './fields.js';
import { declare } from './operation.js';
import {
  BATCH_RESPONSE,
  CHECK_RESPONSE,
  FILTER_RESPONSE,
  LISTED_ORGANIZATION,
  LISTED_RESOURCE,
  LISTED_USER,
  MEMBER,
  PERMISSION_SET,
  POLICY,
  ROLE_CHANGE_RESPONSE,
} from './permissions.answers.js';
import { BOOLEAN, closed, described, listOf, MAP, named, noted, oneOf, type Schema } from './schema.js';

const MAX_ROLES = 100;
/** Postgres cuts a longer name short. */
const MAX_ALIAS_LENGTH = 63;

const userId = text('The user who acts.');
const organizationId = text('The organization. Without it or a mapped resource, only platform roles count.');
const declared = permission(text('A permission that the policy declares.'));
const context = described('Anything else that conditions need.', MAP);
const resourceType = text('A type under `resources` in the source mapping, or `organization`.');
const onlyIn = text('Only the resources of this organization.');
const consistency = described(
  '`strong` sees every change committed before the request; `bounded`, the default, may lag by the bound.',
  named('Consistency', oneOf('bounded', 'strong')),
);
const roles = described(
  'All the roles that the member is to have. None removes the member.',
  listOf(text('The name of one role.'), MAX_ROLES),
);

const CHECK = closed(
  { userId, permission: declared },
  {
    organizationId,
    targetUserId: text('The user acted upon, whom conditions see as `target`.'),
    resource: closed(
      {},
      {
        type: text('The kind of thing acted upon. One of a type that the source mapping has is looked up.'),
        id: text('Its id.'),
        properties: described('Its attributes, for conditions.', MAP),
      },
    ),
    context,
    consistency,
    explain: described('Adds the roles held and the entry that decided.', BOOLEAN),
  },
);
const CHECK_REQUEST = named('CheckRequest', CHECK, 'CheckRequest');

/** The items are validated one by one, later. */
const unchecked: Schema<readonly unknown[]> = {
  type: 'array',
  maxItems: LIMITS.batchSize,
  description: 'The checks. A bad one spoils no other.',
};
const checks = noted(unchecked, { shownAs: { ...unchecked, items: CHECK_REQUEST } });

const ROLE_CHANGE = closed(
  { organizationId: text('The organization.'), roles },
  {
    actorId: text('The user who makes the change. Required unless `noActor` is true.'),
    targetUserId: text('The member who is changed, added or removed. Required unless `newMember` is true.'),
    noActor: described('In place of `actorId`: server code acts, so only `holders` is judged.', BOOLEAN),
    newMember: described('In place of `targetUserId`: someone who has yet to join.', BOOLEAN),
    alongside: described(
      'Other changes in the same transaction. They count towards `holders` only.',
      listOf(closed({ userId: text('Another member.'), roles }), LIMITS.batchSize),
    ),
  },
);

const EXAMPLE = { userId: 'demo-admin', organizationId: 'demo-org', permission: 'leave:approve' };

/** The questions. All three transports serve them. */
export const PERMISSION_OPERATIONS = declare(
  { tag: 'Permissions', scope: 'check' },
  {
    check: {
      summary: 'Can this user do this?',
      method: 'POST',
      path: '/v1/check',
      rpc: 'Check',
      subject: 'check',
      request: CHECK_REQUEST,
      example: EXAMPLE,
      answer: CHECK_RESPONSE,
      errors: [400, 413, 503],
    },
    batchCheck: {
      summary: 'Many checks, answered in order; a bad item spoils no other',
      method: 'POST',
      path: '/v1/check/batch',
      rpc: 'BatchCheck',
      subject: 'batch-check',
      request: named('BatchCheckRequest', closed({ checks }, { consistency }), 'BatchCheckRequest'),
      example: { checks: [EXAMPLE] },
      answer: BATCH_RESPONSE,
      errors: [400, 413, 503],
    },
    checkRoleChange: {
      summary: "May the actor set the target's roles to these?",
      method: 'POST',
      path: '/v1/check/role-change',
      rpc: 'CheckRoleChange',
      subject: 'check-role-change',
      request: named('CheckRoleChangeRequest', ROLE_CHANGE),
      example: { actorId: 'demo-admin', organizationId: 'demo-org', targetUserId: 'demo-staff', roles: ['manager'] },
      answer: ROLE_CHANGE_RESPONSE,
      errors: [400, 413, 503],
    },
    getPermissions: {
      summary: "A user's roles and permissions, on a resource, in an organization or on the platform",
      method: 'GET',
      path: '/v1/users/{userId}/permissions',
      rpc: 'GetPermissions',
      subject: 'get-permissions',
      request: named(
        'GetPermissionsRequest',
        closed(
          { userId },
          {
            organizationId,
            consistency,
            resourceType: text('With `resourceId`, asks about a resource of this mapped type.'),
            resourceId: text("The resource's id."),
          },
        ),
      ),
      answer: PERMISSION_SET,
      errors: [400, 503],
    },
    listOrganizations: {
      summary: 'A page of the organizations where a user is a member, or holds a permission',
      method: 'GET',
      path: '/v1/users/{userId}/organizations',
      rpc: 'ListOrganizations',
      subject: 'list-organizations',
      request: named(
        'ListOrganizationsRequest',
        closed(
          { userId: text('The user.') },
          {
            permission: permission(text('Where the user holds this, instead of where they are a member.')),
            ...PAGE_FIELDS,
          },
        ),
      ),
      answer: pageOf(LISTED_ORGANIZATION),
      errors: [400, 503],
    },
    listMembers: {
      summary: "A page of an organization's members",
      method: 'GET',
      path: '/v1/organizations/{organizationId}/members',
      rpc: 'ListMembers',
      subject: 'list-members',
      request: named(
        'ListMembersRequest',
        closed(
          { organizationId: text('The organization.') },
          {
            role: text('Only members who hold this role.'),
            permission: permission(text('Only members who hold this permission.')),
            ...PAGE_FIELDS,
          },
        ),
      ),
      answer: pageOf(MEMBER),
      errors: [400, 404, 503],
    },
    listResources: {
      summary: 'A page of the resources on which a user holds a permission',
      method: 'GET',
      path: '/v1/users/{userId}/resources',
      rpc: 'ListResources',
      subject: 'list-resources',
      request: named(
        'ListResourcesRequest',
        closed(
          { userId: text('The user.'), resourceType, permission: declared },
          { organizationId: onlyIn, ...PAGE_FIELDS },
        ),
      ),
      answer: pageOf(LISTED_RESOURCE),
      errors: [400, 413, 503],
    },
    listResourceUsers: {
      summary: 'A page of the users who hold a permission on a resource',
      method: 'GET',
      path: '/v1/resources/{type}/{id}/users',
      rpc: 'ListResourceUsers',
      subject: 'list-resource-users',
      request: named(
        'ListResourceUsersRequest',
        closed({ type: resourceType, id: text("The resource's id."), permission: declared }, PAGE_FIELDS),
      ),
      answer: pageOf(LISTED_USER),
      errors: [400, 404, 503],
    },
    filter: {
      summary: 'A SQL expression that is true of exactly the rows on which a user holds a permission',
      method: 'POST',
      path: '/v1/filter',
      rpc: 'Filter',
      subject: 'filter',
      request: named(
        'FilterRequest',
        closed(
          { userId, permission: declared, resourceType },
          {
            organizationId: onlyIn,
            alias: storable("What the query calls the type's table. By default, the table's name.", MAX_ALIAS_LENGTH),
            context,
            consistency,
          },
        ),
      ),
      example: { userId: 'demo-admin', permission: 'leave:approve', resourceType: 'organization' },
      answer: FILTER_RESPONSE,
      errors: [400, 413, 503],
    },
    getPolicy: {
      summary: 'The permissions and roles of the policy in force',
      method: 'GET',
      path: '/v1/policy',
      rpc: 'GetPolicy',
      subject: 'get-policy',
      request: closed({}),
      answer: POLICY,
      errors: [400],
    },
  },
);
