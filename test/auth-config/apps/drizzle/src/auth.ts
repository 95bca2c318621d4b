import { betterAuth } from 'better-auth';
import { drizzleAdapter } from 'better-auth/adapters/drizzle';
import { admin } from 'better-auth/plugins/admin';
import { organization } from 'better-auth/plugins/organization';
import { defaultAc } from 'better-auth/plugins/organization/access';
import { sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import { drizzle } from 'drizzle-orm/node-postgres';
import { getTableConfig } from 'drizzle-orm/pg-core';
import * as schema from '@/db/schema.js';

const db = drizzle(process.env.APP_DATABASE_URL!, { schema, casing: 'snake_case' });

export default betterAuth({
  database: drizzleAdapter(db, { provider: 'pg', usePlural: true, transaction: true }),
  advanced: { database: { validateSchema: false } },
  plugins: [organization({ ac: defaultAc, dynamicAccessControl: { enabled: true } }), admin()],
});

export async function createTables() {
  await db.execute(sql`create schema identity`);
  for (const table of Object.values(schema)) {
    const columns = getTableConfig(table).columns.map((column) => {
      const name = column.keyAsName ? toSnakeCase(column.name) : column.name;
      return `"${name}" ${column.getSQLType()} ${column.primary ? 'primary key' : ''}`;
    });
    await db.execute(sql`create table ${table} (${sql.raw(columns.join())})`);
  }
}
