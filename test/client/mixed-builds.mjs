// Run by built.spec.ts: the module from one build, the decorator from the other. Prints each pairing's status.
import 'reflect-metadata';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { stdout } from 'node:process';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import * as esm from '@rolecall/client/nest';

const cjs = createRequire(import.meta.url)('@rolecall/client/nest');
const broken = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
await once(broken, 'listening');
const options = { url: `http://127.0.0.1:${broken.address().port}`, apiKey: 'key', retries: 0, userId: () => 'u' };

const statuses = [];
for (const [{ RolecallModule }, { RequirePermission }] of [
  [esm, cjs],
  [cjs, esm],
]) {
  class Routes {
    handle() {}
  }
  class Root {}
  Get(':organizationId')(Routes.prototype, 'handle', Object.getOwnPropertyDescriptor(Routes.prototype, 'handle'));
  Controller()(Routes);
  RequirePermission('data:read')(Routes);
  Module({ imports: [RolecallModule.forRoot(options)], controllers: [Routes] })(Root);
  const app = await NestFactory.create(Root, { logger: false });
  await app.listen(0, '127.0.0.1');
  statuses.push((await globalThis.fetch(`${await app.getUrl()}/org`)).status);
  await app.close();
}
broken.close();
stdout.write(JSON.stringify({ distinct: esm.RolecallModule !== cjs.RolecallModule, statuses }));
