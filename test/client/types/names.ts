// Compiled by built.spec.ts, which supplies ./permissions.ts. Each expected error fails the test if it is not one.
import { RolecallClient, type PermissionOptions } from '@rolecall/client';
import * as forExpress from '@rolecall/client/express';
import * as forFastify from '@rolecall/client/fastify';
import { RequireOrgRole, RequirePermission, RequirePlatformRole, RolecallModule } from '@rolecall/client/nest';
import { Can, useCan } from '@rolecall/client/react';
import { TokenAuthority } from '@rolecall/client/tokens';
import express, { type Request } from 'express';
import fastify from 'fastify';
import type { OrganizationRole, Permission, PlatformRole } from './permissions.js';

declare module '@rolecall/client' {
  interface Register {
    permission: Permission;
    organizationRole: OrganizationRole;
    platformRole: PlatformRole;
    resourceType: 'project' | 'document';
  }
}

const options = { url: '', apiKey: '' };
const client = new RolecallClient(options);
client.can({ userId: 'u', permission: 'data:read' });
// @ts-expect-error -- mistyped
client.can({ userId: 'u', permission: 'data:raed' });
// @ts-expect-error -- the type argument outranks the register
new RolecallClient<'data:write'>(options).can({ userId: 'u', permission: 'data:read' });
// @ts-expect-error -- mistyped
client.members({ organizationId: 'o', permission: 'data:raed' });
client.admin.createRole({ name: 'r', permissions: ['data:read', 'leave:*'] });
// @ts-expect-error -- mistyped
client.admin.createRole({ name: 'r', permissions: ['data:raed'] });

const reading = { userId: 'u', permission: 'data:read' } as const;
client.filter({ ...reading, resourceType: 'document' });
client.resources({ ...reading, resourceType: 'organization' });
// A type that is not mapped is free text.
client.can({ ...reading, resource: { type: 'invoice', id: '1' } });
// @ts-expect-error -- mistyped
client.filter({ ...reading, resourceType: 'documnet' });
// @ts-expect-error -- mistyped
client.resources({ ...reading, resourceType: 'documnet' });
// @ts-expect-error -- mistyped
client.resourceUsers({ type: 'documnet', id: '1', permission: 'data:read' });
// @ts-expect-error -- mistyped
client.getPermissions({ userId: 'u', resourceType: 'documnet', resourceId: '1' });

RolecallModule.forRoot({ ...options, userId: (request) => request.user?.sub });
RolecallModule.forRootAsync({ inject: ['URL'], useFactory: (url: string) => ({ ...options, url }) });
RequirePermission('leave:approve', { targetUserId: (request) => request.params.id });
RequirePermission('leave:approve', { targetUserId: (request: Request) => request.get('x-target') });
RequireOrgRole('owner', 'admin', { organizationId: (request) => request.params.id });
RequirePermission('data:read', { resource: (request) => ({ type: 'document', id: request.params.id }) });
forExpress.requirePermission(client, 'data:read', { resource: ({ params }) => ({ type: 'invoice', id: params.id }) });
RequirePlatformRole('superadmin');
// @ts-expect-error -- mistyped
RequirePermission('leave:aprove');
// @ts-expect-error -- the type argument outranks the register
RequirePermission<'data:write'>('data:read');
// @ts-expect-error -- mistyped
RequireOrgRole('owner', 'amdin');
// @ts-expect-error -- not a platform role
RequirePlatformRole('owner');

express().get(
  '/:id',
  forExpress.requirePermission(client, 'data:read', { organizationId: (request) => request.params.id }),
  (request, response) => {
    response.send(request.params.id);
  },
);
fastify().get(
  '/:id',
  { preHandler: forFastify.requirePermission(client, 'data:read', { organizationId: (request) => request.params.id }) },
  () => '',
);
// @ts-expect-error -- mistyped
forExpress.requirePermission(client, 'data:raed');
// @ts-expect-error -- mistyped
forFastify.requirePermission(client, 'data:raed');

// A guard takes any id, but options that are shared with a check still give one that the check takes.
const shared: PermissionOptions<string> = { resource: (id) => ({ type: 'document', id }) };
client.can({ userId: 'u', permission: 'data:read', resource: await shared.resource?.('7') });
forExpress.requirePermission(client, 'data:read', shared);
RequirePermission('data:read', shared);

const authority = new TokenAuthority({ jwksUrl: '', fallback: client });
RolecallModule.forRoot({ url: '', apiKey: null, authority });
forExpress.requirePermission(authority, 'data:read');
// @ts-expect-error -- mistyped
forExpress.requirePermission(authority, 'data:raed');

useCan('data:read');
Can({ permission: 'data:read' });
// @ts-expect-error -- mistyped
useCan('data:raed');
// @ts-expect-error -- mistyped
Can({ permission: 'data:raed' });
