import 'reflect-metadata';
import { readFile } from 'node:fs/promises';
import { type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { RolecallModule } from '@rolecall/client/nest';
import pg from 'pg';
import type { ApiSettings } from '../leave-api/leave.app.js';
import { SessionGuard } from '../leave-api/session.guard.js';
import { DocumentsController } from './documents.controller.js';
import { ProjectsController } from './projects.controller.js';

@Module({ controllers: [ProjectsController, DocumentsController] })
class DocumentsModule {}

export async function createDocumentTables(pool: pg.Pool): Promise<void> {
  await pool.query(await readFile(new URL('schema.sql', import.meta.url), 'utf8'));
}

export async function createDocumentsApp(pool: pg.Pool, { authUrl, rolecall }: ApiSettings): Promise<INestApplication> {
  const providers = [{ provide: pg.Pool, useValue: pool }];
  const root = { module: DocumentsModule, imports: [RolecallModule.forRoot(rolecall)], providers };
  const app = await NestFactory.create(root, new FastifyAdapter());
  return app.useGlobalGuards(new SessionGuard(authUrl));
}
