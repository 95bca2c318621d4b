import { LIMITS } from '#permissions';
import { GRANT_STATUSES, ROLE_KINDS, ROLE_STATUSES } from '#store';
import type { ApiPart, Operation } from '../openapi/document.js';
import { objectOf, pageOf, ref, STRING, STRINGS, type Schema } from '../openapi/schema.js';
import { ADMIN_LIMITS } from './requests.js';

const text = (maxLength: number = LIMITS.idLength): Schema => ({ type: 'string', minLength: 1, maxLength });
const orNull = (schema: Schema): Schema => ({ ...schema, type: [schema.type, 'null'] });
const closed = (required: Record<string, Schema>, optional: Record<string, Schema>): Schema => ({
  ...objectOf(required, optional),
  additionalProperties: false,
});

const TIME: Schema = { type: 'string', format: 'date-time' };
const MAYBE = orNull(STRING);
const DOCUMENT = orNull({ type: 'object' });

const ROLE_EDIT = {
  description: orNull(text(ADMIN_LIMITS.prose)),
  parent: orNull(text()),
  permissions: { type: 'array', items: text(), maxItems: ADMIN_LIMITS.patterns, description: 'Names or patterns.' },
};

const list = (path: string, item: string, filters: Record<string, Schema>): Omit<Operation, 'summary'> => ({
  method: 'get',
  path: `/v1/admin/${path}`,
  operationId: `list${item}s`,
  parameters: {
    properties: {
      ...filters,
      limit: { type: 'integer', minimum: 1, maximum: LIMITS.pageSize },
      cursor: text(ADMIN_LIMITS.cursor),
    },
  },
  answer: pageOf(ref(item)),
  errors: [400, 503],
});

const create = (path: string, item: string): Omit<Operation, 'summary'> => ({
  method: 'post',
  path: `/v1/admin/${path}`,
  operationId: `create${item}`,
  answer: ref(item),
  errors: [400, 404, 409, 503],
});

const byId = (method: Operation['method'], path: string, verb: string, item: string): Omit<Operation, 'summary'> => ({
  method,
  path: `/v1/admin/${path}/{id}`,
  operationId: `${verb}${item}`,
  parameters: { properties: { id: text(ADMIN_LIMITS.id) }, required: ['id'] },
  answer: ref(item),
  errors: [400, 404, ...(method !== 'get' && path === 'roles' ? [409] : []), 503],
});

export const STORE_API: ApiPart = {
  tag: 'Admin',
  operations: [
    {
      ...create('roles', 'AdminRole'),
      summary: 'Create a custom role, platform-wide or in one organization',
      body: {
        schema: closed({ name: text(ADMIN_LIMITS.name) }, { organizationId: text(), ...ROLE_EDIT }),
        example: { name: 'recruiter', organizationId: 'demo-org', parent: 'viewer', permissions: ['member:invite'] },
      },
    },
    {
      ...list('roles', 'AdminRole', { kind: { enum: ROLE_KINDS }, organizationId: text() }),
      summary: "List the policy's roles, then the custom ones",
    },
    { ...byId('get', 'roles', 'get', 'AdminRole'), summary: 'Read a role' },
    {
      ...byId('patch', 'roles', 'update', 'AdminRole'),
      summary: 'Change a custom role',
      body: { schema: closed({}, ROLE_EDIT), example: { permissions: ['member:*'] } },
    },
    { ...byId('delete', 'roles', 'delete', 'AdminRole'), summary: 'Delete a custom role and its grants' },
    {
      ...create('grants', 'Grant'),
      summary: 'Grant a role to a user',
      body: {
        schema: closed(
          { userId: text(), role: text(), grantedBy: text(), reason: text(ADMIN_LIMITS.prose) },
          { organizationId: text(), expiresAt: TIME },
        ),
        example: {
          userId: 'demo-member',
          organizationId: 'demo-org',
          role: 'staff',
          grantedBy: 'demo-owner',
          reason: 'Demo',
        },
      },
    },
    {
      ...list('grants', 'Grant', { userId: text(), organizationId: text(), role: text() }),
      summary: 'List grants, newest first',
    },
    { ...byId('get', 'grants', 'get', 'Grant'), summary: 'Read a grant' },
    { ...byId('delete', 'grants', 'revoke', 'Grant'), summary: 'Revoke a grant' },
    {
      ...list('audit-logs', 'AuditLog', {
        action: text(),
        actor: text(),
        userId: text(),
        organizationId: text(),
        from: TIME,
        to: TIME,
      }),
      summary: 'List the audit log, newest first',
    },
  ],
  schemas: {
    AdminRole: objectOf({
      id: STRING,
      name: STRING,
      kind: { enum: ROLE_KINDS },
      builtIn: { type: 'boolean' },
      status: { enum: ROLE_STATUSES },
      organizationId: MAYBE,
      description: MAYBE,
      parent: MAYBE,
      parentId: MAYBE,
      permissions: STRINGS,
      createdAt: orNull(TIME),
      updatedAt: orNull(TIME),
    }),
    Grant: objectOf({
      id: STRING,
      userId: STRING,
      organizationId: MAYBE,
      role: STRING,
      roleId: MAYBE,
      grantedBy: STRING,
      reason: STRING,
      status: { enum: GRANT_STATUSES },
      expiresAt: orNull(TIME),
      createdAt: TIME,
    }),
    AuditLog: objectOf({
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
    }),
  },
};
