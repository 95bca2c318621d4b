import { readFile } from 'node:fs/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { RolecallError } from '#operations';
import { packageFile } from '../../../config/package-file.js';

/** What the page may know before it has a key. Empty except under `rolecall dev`, whose key is no secret. */
export interface ConsoleSettings {
  readonly devKey?: string;
  readonly demo?: boolean;
}

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
};

const TYPES: Partial<Record<string, string>> = {
  html: 'text/html',
  js: 'text/javascript',
  css: 'text/css',
  svg: 'image/svg+xml',
};

/** Has no room for a slash or two dots together, so a name cannot leave the folder. */
const FILE_NAME = /^(?:[a-z-]{1,40}\.){1,2}([a-z]{1,4})$/;

async function sendFile(name: string, reply: FastifyReply): Promise<FastifyReply> {
  const type = TYPES[FILE_NAME.exec(name)?.[1] ?? ''];
  const body = type && (await readFile(packageFile(`dist/apps/console/${name}`)).catch(unlessMissing));
  if (!body) throw new RolecallError('not_found', 'The console has no such file. "npm run build" makes its files.');
  return reply.headers(HEADERS).type(`${type}; charset=utf-8`).send(body);
}

function unlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  return undefined;
}

export function addConsoleRoutes(fastify: FastifyInstance, settings: ConsoleSettings = {}): void {
  // Relative, like every address in the page, so that a proxy's path prefix is kept.
  fastify.get('/console', (_request, reply) => reply.redirect('console/'));
  fastify.get('/console/', (_request, reply) => sendFile('index.html', reply));
  fastify.get('/console/settings.json', (_request, reply) => reply.headers(HEADERS).send(settings));
  fastify.get<{ Params: { file: string } }>('/console/:file', ({ params }, reply) => sendFile(params.file, reply));
}
