import { readFile } from 'node:fs/promises';
import pg from 'pg';
import { BETTER_AUTH_SCHEMA, DEMO_DATA, DEMO_PROJECTS } from '#db';
import { packageFile } from '../../config/package-file.js';

/** Creates and fills the demo tables, unless the database has a user table already. */
export async function loadDemoData(databaseUrl: string): Promise<void> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    const existing = await client.query(`select where to_regclass('"user"') is not null`);
    if (existing.rowCount !== 0) return;
    const projectTables = await readFile(packageFile('policies/projects.sql'), 'utf8');
    await client.query(BETTER_AUTH_SCHEMA + projectTables + DEMO_DATA + DEMO_PROJECTS);
  } finally {
    await client.end();
  }
}
