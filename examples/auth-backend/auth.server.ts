import { once } from 'node:events';
import { createServer } from 'node:http';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import pg from 'pg';
import { authOptions, type AuthSettings } from './auth.options.js';

/** Creates Better Auth's tables and serves its routes under /api/auth. */
export async function startAuthBackend(
  databaseUrl: string,
  settings: AuthSettings,
): Promise<{ close: () => Promise<void> }> {
  const pool = new pg.Pool({ connectionString: databaseUrl });
  pool.on('error', (error) => console.error(`An idle database connection broke: ${error.message}`));

  const options = authOptions(pool, settings);
  await (await getMigrations(options)).runMigrations();
  const handle = toNodeHandler(betterAuth(options));

  const { hostname, port } = new URL(settings.baseURL);
  const server = createServer((request, response) => {
    handle(request, response).catch((error: unknown) => {
      console.error(error);
      response.destroy();
    });
  });
  await once(server.listen(Number(port), hostname), 'listening');

  return {
    async close() {
      await once(server.close(), 'close');
      await pool.end();
    },
  };
}
