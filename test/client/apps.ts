import 'reflect-metadata';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { RolecallClient } from '@rolecall/client';
import * as forExpress from '@rolecall/client/express';
import * as forFastify from '@rolecall/client/fastify';
import { RequireOrgRole, RequirePermission, RequirePlatformRole, RolecallModule } from '@rolecall/client/nest';

const require = createRequire(import.meta.url);
const target = { targetUserId: (request) => request.query.target };
const fromQuery = { organizationId: (request) => request.query.organization };
const on = (type) => ({ resource: (request) => ({ type, id: request.query.id }) });

/** The same routes in each framework. A guard is the kind and its arguments. */
const ROUTES = {
  '/o/:organizationId/write': [['Permission', 'data:write']],
  '/o/:organizationId/approve': [['Permission', 'leave:approve', target]],
  '/o/:organizationId/typo': [['Permission', 'data:wirte']],
  '/o/:organizationId/role': [['OrgRole', 'owner', 'admin', { consistency: 'strong' }]],
  '/o/:organizationId/both': [
    ['Permission', 'data:write'],
    ['OrgRole', 'staff', 'viewer'],
  ],
  '/nowhere': [['Permission', 'data:read']],
  '/query': [['Permission', 'data:read', fromQuery]],
  '/users': [['Permission', 'users:list', { platform: true }]],
  '/super': [['PlatformRole', 'superadmin']],
  '/document': [['Permission', 'data:read', on('document')]],
  '/o/:organizationId/document': [['Permission', 'data:read', on('document')]],
  '/query/document': [['Permission', 'data:read', { ...on('document'), ...fromQuery }]],
  '/users/document': [['Permission', 'data:read', { ...on('document'), platform: true }]],
  '/invoice': [['Permission', 'data:read', on('invoice')]],
  '/o/:organizationId/invoice': [['Permission', 'data:read', on('invoice')]],
  '/users/invoice': [['Permission', 'data:read', { ...on('invoice'), platform: true }]],
  '/throws': [['Permission', 'data:read', { organizationId: () => Promise.reject() }]],
};

function signIn(request) {
  const id = request.headers['x-user'];
  if (id) request.user = { id: id === 'numeric' ? 7 : id };
}

const middleware = (kit, client, guards) => guards.map(([kind, ...rest]) => kit[`require${kind}`](client, ...rest));

async function nest(adapter, options) {
  const decorators = { Permission: RequirePermission, OrgRole: RequireOrgRole, PlatformRole: RequirePlatformRole };
  const controllers = Object.entries(ROUTES).map(([path, guards]) => {
    @Controller()
    class Routed {
      @Get(path)
      handle() {
        return 'handled';
      }
    }
    const method = Object.getOwnPropertyDescriptor(Routed.prototype, 'handle');
    for (const [kind, ...rest] of guards) decorators[kind](...rest)(Routed.prototype, 'handle', method);
    return Routed;
  });

  @Controller('o/:organizationId/layers')
  @RequirePermission('data:write')
  class Layered {
    @Get()
    @RequireOrgRole('staff', 'viewer')
    handle() {
      return 'handled';
    }
  }
  @Module({ controllers: [...controllers, Layered] })
  class Feature {}
  @Module({ imports: [RolecallModule.forRoot(options), Feature] })
  class Root {}

  const app = await NestFactory.create(Root, adapter, { logger: false, abortOnError: false });
  app.useGlobalGuards({ canActivate: (context) => (signIn(context.switchToHttp().getRequest()), true) });
  await app.listen(0, '127.0.0.1');
  return { url: await app.getUrl(), close: () => app.close() };
}

export const APPS = {
  'Nest on Express': (options) => nest(new ExpressAdapter(), options),
  'Nest on Fastify': (options) => nest(new FastifyAdapter(), options),
  async Express(options) {
    const client = new RolecallClient(options);
    const app = require('express')().use((request, _response, next) => (signIn(request), next()));
    for (const [path, guards] of Object.entries(ROUTES)) {
      app.get(path, ...middleware(forExpress, options.authority ?? client, guards), (_request, response) =>
        response.send('handled'),
      );
    }
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    return { url: `http://127.0.0.1:${server.address().port}`, close: () => (server.close(), client.close()) };
  },
  async Fastify(options) {
    const client = new RolecallClient(options);
    const app = require('fastify')().addHook('onRequest', async (request) => signIn(request));
    for (const [path, guards] of Object.entries(ROUTES)) {
      app.get(path, { preHandler: middleware(forFastify, options.authority ?? client, guards) }, async () => 'handled');
    }
    return {
      url: await app.listen({ port: 0, host: '127.0.0.1' }),
      close: () => Promise.all([app.close(), client.close()]),
    };
  },
};
