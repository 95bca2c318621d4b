import pg from 'pg';
import { BETTER_AUTH_SCHEMA, DEMO_DATA } from '#db';

/** Creates and fills the demo tables, unless the database has a user table already. */
export async function loadDemoData(databaseUrl: string): Promise<void> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    const existing = await client.query(`select where to_regclass('"user"') is not null`);
    if (existing.rowCount === 0) await client.query(BETTER_AUTH_SCHEMA + DEMO_DATA);
  } finally {
    await client.end();
  }
}
