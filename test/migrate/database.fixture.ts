import pg from 'pg';
import { BETTER_AUTH_SCHEMA } from '#db';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';

export { as } from '../support/service-role.js';

export async function database(postgres: TestPostgres, schema = BETTER_AUTH_SCHEMA) {
  const url = await postgres.createDatabase();
  await runSql(url, schema);
  return url;
}

export async function connect(url: string) {
  const client = new pg.Client(url);
  client.on('error', () => undefined);
  await client.connect();
  return client;
}

/** Empties the outbox. Each row reads `user/organization`, with `*` for any. */
export async function drain(url: string) {
  const rows = await runSql<{ key: string }>(
    url,
    `delete from rolecall.outbox returning coalesce(user_id, '*') || '/' || coalesce(organization_id, '*') as key`,
  );
  return rows.map(({ key }) => key).sort();
}

/** Every object that a user made, by definition. With `versions`, any DDL on one shows too. */
export async function catalog(url: string, { versions = false } = {}) {
  const rows = await runSql<{ line: string; version: string }>(
    url,
    `select concat(nspname, nspacl) as line, xmin::text as version from pg_namespace where oid >= 16384
     union all select concat(oid::regclass, relacl, pg_get_indexdef(oid), obj_description(oid, 'pg_class')), xmin::text
       from pg_class where oid >= 16384 and relnamespace <> 'pg_toast'::regnamespace
     union all select concat(pg_get_functiondef(oid), proacl), xmin::text from pg_proc where oid >= 16384
     union all select concat(pg_get_triggerdef(oid), tgenabled), xmin::text from pg_trigger where not tgisinternal`,
  );
  return rows.map(({ line, version }) => (versions ? `${line} @${version}` : line)).sort();
}

/** The rows of each table, without the marks that `migrate` adds to grants and custom roles. */
export const dataOf = (url: string, tables: string[]) =>
  Promise.all(
    tables.map((table) =>
      runSql(url, `select to_jsonb(t) - 'row_created_at' - 'row_departures' as row from ${table} t order by 1`),
    ),
  );

export const member = (id: string, user: string, organization: string, role = 'staff') =>
  `insert into member values ('${id}', '${organization}', '${user}', '${role}', now())`;

export const PEOPLE = `
  insert into "user" (id, name, email, "emailVerified") select id, id, id, true from unnest('{u1,u2}'::text[]) id;
  insert into organization (id, name, slug, "createdAt") select id, id, id, now() from unnest('{o1,o2}'::text[]) id;
  ${member('m1', 'u1', 'o1')}`;

export const plainSchema = (type: string, memberOptions = '') => `
  create table users (id ${type} primary key, role text);
  create table organizations (id ${type} primary key);
  create table members (user_id ${type}, organization_id ${type}, role text) ${memberOptions};`;
