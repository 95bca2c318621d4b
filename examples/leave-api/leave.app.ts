import 'reflect-metadata';
import { type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { RolecallModule } from '@rolecall/client/nest';
import { LeaveController } from './leave.controller.js';
import { SessionGuard } from './session.guard.js';

export interface ApiSettings {
  authUrl: string;
  rolecall: { url: string; apiKey: string };
}

@Module({ controllers: [LeaveController] })
class LeaveModule {}

export async function createLeaveApp({ authUrl, rolecall }: ApiSettings): Promise<INestApplication> {
  const root = { module: LeaveModule, imports: [RolecallModule.forRoot(rolecall)] };
  const app = await NestFactory.create(root, new FastifyAdapter());
  // A global guard runs before a route's own, so the user is known when Rolecall is asked.
  return app.useGlobalGuards(new SessionGuard(authUrl));
}
