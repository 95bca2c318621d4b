import { GRANT_STATUSES, ROLE_KINDS, ROLE_STATUSES } from '#store';
import { MAX_CURSOR_LENGTH, PAGE_FIELDS, pageOf, storable } from './fields.js';
import { declare } from './operation.js';
import {
  BOOLEAN,
  closed,
  described,
  listOf,
  named,
  noted,
  oneOf,
  open,
  orNull,
  STRING,
  STRINGS,
  TIME,
  TRUE,
  type Schema,
} from './schema.js';

export const ADMIN_LIMITS = { name: 64, prose: 1000, patterns: 1000, id: 512 } as const;

const TEXT = storable();
const MAYBE = orNull(STRING);
const DOCUMENT: Schema = { type: ['object', 'null'] };
const id = storable(undefined, ADMIN_LIMITS.id);
const page = { ...PAGE_FIELDS, cursor: storable(PAGE_FIELDS.cursor.description, MAX_CURSOR_LENGTH) };
const pattern = noted(TEXT, { written: '(Permission | `${string}*${string}`)' });

const notEmpty = <Of extends Schema>(schema: Of): Of => ({ ...schema, minProperties: 1 });

const EDIT = {
  description: orNull(storable(undefined, ADMIN_LIMITS.prose)),
  parent: orNull(TEXT),
  permissions: described('Names, or patterns such as `leave:*`.', listOf(pattern, ADMIN_LIMITS.patterns)),
};

const ROLE = open({
  id: STRING,
  name: STRING,
  kind: oneOf(...ROLE_KINDS),
  builtIn: BOOLEAN,
  status: oneOf(...ROLE_STATUSES),
  organizationId: MAYBE,
  description: MAYBE,
  parent: MAYBE,
  parentId: MAYBE,
  permissions: STRINGS,
  createdAt: orNull(TIME),
  updatedAt: orNull(TIME),
});

const GRANT = open({
  id: STRING,
  userId: STRING,
  organizationId: MAYBE,
  role: STRING,
  roleId: MAYBE,
  grantedBy: STRING,
  reason: STRING,
  status: oneOf(...GRANT_STATUSES),
  expiresAt: orNull(TIME),
  createdAt: TIME,
});

const AUDIT_ENTRY = open({
  id: STRING,
  at: TIME,
  action: STRING,
  actor: MAYBE,
  keyName: MAYBE,
  address: MAYBE,
  userAgent: MAYBE,
  userId: MAYBE,
  organizationId: MAYBE,
  before: DOCUMENT,
  after: DOCUMENT,
  details: DOCUMENT,
});

const role = named('Role', ROLE, 'AdminRole');
const grant = named('Grant', GRANT, 'Grant');
const oneRole = { path: '/v1/admin/roles/{id}', request: closed({ id }), answer: role };
const oneGrant = { path: '/v1/admin/grants/{id}', request: closed({ id }), answer: grant, errors: [400, 404, 503] };

export const ADMIN_OPERATIONS = declare(
  { tag: 'Admin', scope: 'admin' },
  {
    invalidate: {
      summary: 'Forget a user, an organization, a resource or everything, on every replica',
      method: 'POST',
      path: '/v1/admin/invalidate',
      request: named(
        'InvalidateRequest',
        notEmpty(
          closed({}, { userId: TEXT, organizationId: TEXT, resource: closed({ type: TEXT, id: TEXT }), all: TRUE }),
        ),
      ),
      example: { userId: 'demo-admin' },
      answer: named('InvalidateResponse', open({ invalidated: oneOf('user', 'organization', 'resource', 'all') })),
      errors: [400, 503],
    },
    createAdminRole: {
      summary: 'Create a custom role, platform-wide or in one organization',
      method: 'POST',
      path: '/v1/admin/roles',
      request: named(
        'NewRole',
        closed(
          { name: storable(undefined, ADMIN_LIMITS.name) },
          { organizationId: storable('Without it, a platform role.'), ...EDIT },
        ),
      ),
      example: { name: 'recruiter', organizationId: 'demo-org', parent: 'viewer', permissions: ['member:invite'] },
      answer: role,
      errors: [400, 404, 409, 503],
    },
    listAdminRoles: {
      summary: "List the policy's roles, then the custom ones",
      method: 'GET',
      path: '/v1/admin/roles',
      request: named('ListRolesRequest', closed({}, { kind: oneOf(...ROLE_KINDS), organizationId: TEXT, ...page })),
      answer: pageOf(role),
      errors: [400, 503],
    },
    getAdminRole: { ...oneRole, summary: 'Read a role', method: 'GET', errors: [400, 404, 503] },
    updateAdminRole: {
      ...oneRole,
      summary: 'Change a custom role',
      method: 'PATCH',
      // The client takes the id as an argument of its own.
      request: noted(closed({ id }, EDIT), { inner: named('RoleEdit', closed({}, EDIT)) }),
      example: { permissions: ['member:*'] },
      errors: [400, 404, 409, 503],
    },
    deleteAdminRole: {
      ...oneRole,
      summary: 'Delete a custom role and its grants',
      method: 'DELETE',
      errors: [400, 404, 409, 503],
    },
    createGrant: {
      summary: 'Grant a role to a user',
      method: 'POST',
      path: '/v1/admin/grants',
      request: named(
        'NewGrant',
        closed(
          { userId: TEXT, role: TEXT, grantedBy: TEXT, reason: storable(undefined, ADMIN_LIMITS.prose) },
          {
            organizationId: storable('Without it, a grant of a platform role.'),
            expiresAt: described('ISO 8601, with a zone.', TIME),
          },
        ),
      ),
      example: {
        userId: 'demo-member',
        organizationId: 'demo-org',
        role: 'staff',
        grantedBy: 'demo-owner',
        reason: 'Demo',
      },
      answer: grant,
      errors: [400, 404, 409, 503],
    },
    listGrants: {
      summary: 'List grants, newest first',
      method: 'GET',
      path: '/v1/admin/grants',
      request: named('ListGrantsRequest', closed({}, { userId: TEXT, organizationId: TEXT, role: TEXT, ...page })),
      answer: pageOf(grant),
      errors: [400, 503],
    },
    getGrant: { ...oneGrant, summary: 'Read a grant', method: 'GET' },
    revokeGrant: { ...oneGrant, summary: 'Revoke a grant', method: 'DELETE' },
    listAuditLogs: {
      summary: 'List the audit log, newest first',
      method: 'GET',
      path: '/v1/admin/audit-logs',
      request: named(
        'ListAuditLogsRequest',
        closed(
          {},
          {
            action: TEXT,
            actor: TEXT,
            userId: TEXT,
            organizationId: TEXT,
            from: described('ISO 8601, inclusive.', TIME),
            to: described('ISO 8601, exclusive.', TIME),
            ...page,
          },
        ),
      ),
      answer: pageOf(named('AuditEntry', AUDIT_ENTRY, 'AuditLog')),
      errors: [400, 503],
    },
  },
);
