import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';

const PACKAGE = dirname(createRequire(import.meta.url).resolve('@logto/schemas/package.json'));
const read = (path: string) => readFileSync(join(PACKAGE, path), 'utf8');
const orderOf = (text: string) => Number(/init_order = ([\d.]+)/.exec(text)?.[1] ?? 1000);

/** All of Logto's tables with their row-level security, in the order that the files ask for. */
function logtoSchema() {
  const lifecycle = ['_before_all.sql', '_after_each.sql', '_after_all.sql'];
  const [before, afterEach, after] = lifecycle.map((name) => read(`tables/${name}`));
  // The one table that the package defines in code.
  const tenants = /`([^`]*create table tenants[^`]*)`/.exec(read('lib/models/tenants.js'))![1];
  const tables = readdirSync(join(PACKAGE, 'tables'))
    .filter((file) => !lifecycle.includes(file))
    .map((file) => ({ name: file.replace('.sql', ''), text: read(`tables/${file}`) }))
    .sort((a, b) => orderOf(a.text) - orderOf(b.text))
    .map(({ name, text }) =>
      text.includes('no_after_each') ? text : [text, afterEach.replaceAll('${name}', name)].join('\n;\n'),
    );
  return [before, tenants, ...tables, after].join('\n;\n').replace(/\$\{[\w.]+\}/g, 'demo');
}

/** By id: the type, and who created it. */
export const TREE: Record<string, [string, string?]> = {
  top: ['owner'],
  north: ['distributor', 'top'],
  south: ['distributor', 'top'],
  res: ['reseller', 'north'],
  shop: ['customer', 'res'],
  // Where only a move could put them.
  strayD: ['distributor', 'north'],
  strayR: ['reseller', 'res'],
};
export const HOMES = ['top', 'north', 'res', 'shop'];
export const RANKS = ['admin', 'support', 'none'];
/** Logto's user ids have 12 characters at most. */
export const userOf = (home: string, rank: string) => `${home}-${rank.slice(0, 4)}`;

const channel = () => [
  ...Object.entries(TREE).map(
    ([id, [type, createdBy]]) =>
      `insert into organizations (id, name, custom_data) values ('${id}', 'Demo', '${JSON.stringify({ type, createdBy })}')`,
  ),
  ...HOMES.flatMap((home) =>
    RANKS.flatMap((rank) => {
      const user = userOf(home, rank);
      return [
        `insert into users (id) values ('${user}')`,
        `insert into organization_user_relations (organization_id, user_id) values ('${home}', '${user}')`,
        rank === 'none'
          ? ''
          : `insert into users_roles (id, user_id, role_id) values ('${user}', '${user}', '${rank}')`,
      ];
    }),
  ),
];

const DEFAULT_TENANT = `
  insert into roles (id, name, description, type) values ('admin', 'Admin', '', 'User'), ('support', 'Support', '', 'User'),
    ('comma', 'Guest,Admin', '', 'User'), ('robot', 'Robot', '', 'User');
  insert into organization_roles (id, name) values ('lead', 'Lead'), ('clerk', 'Clerk'), ('comma', 'Guest,Lead');
  insert into organizations (id, name, custom_data) values ('plain', 'Demo', '{"type": ["owner"], "createdBy": 7}');
  insert into users (id, primary_email, is_suspended) values
    ('both', 'both@example.com', false), ('bare', null, false), ('suspended', null, true);
  insert into users_roles (id, user_id, role_id) values ('1', 'both', 'support'), ('2', 'both', 'comma'), ('3', 'both', 'robot');
  update roles set type = 'MachineToMachine' where id = 'robot';
  insert into organization_user_relations (organization_id, user_id) values ('plain', 'both'), ('plain', 'bare');
  insert into organization_role_user_relations (organization_id, user_id, organization_role_id) values
    ('plain', 'both', 'lead'), ('plain', 'both', 'clerk'), ('plain', 'both', 'comma')`;

const OTHER_TENANT = `
  insert into users (id) values ('stranger');
  insert into roles (id, name, description) values ('theirs', 'Admin', '');
  insert into organization_roles (id, name) values ('theirs', 'Lead');
  insert into organizations (id, name) values ('theirs', 'Demo');
  insert into organization_user_relations (organization_id, user_id) values ('theirs', 'stranger'), ('plain', 'stranger');
  insert into users_roles (id, user_id, role_id) values ('theirs', 'bare', 'theirs')`;

/** Rows that point into another tenant, which Logto's foreign keys allow. */
const CROSSED = `
  insert into users_roles values ('default', 'crossed', 'bare', 'theirs');
  insert into organization_role_user_relations values ('default', 'plain', 'theirs', 'bare')`;

export const OTHER = String.raw`o'th\er`;

/** Logto's database with demo data for two tenants. Gives the URL for a database role. */
export async function createLogto(postgres: TestPostgres) {
  const url = await postgres.createDatabase();
  const as = (role: string) => url.replace('postgres@', `${role}@`);
  await runSql(url, `create role logto login createrole; alter database ${url.split('/').at(-1)} owner to logto`);
  await runSql(as('logto'), logtoSchema());
  await runSql(
    url,
    `create role tenant_default login in role logto_tenant_demo; create role tenant_other login in role logto_tenant_demo;
     create role outsider login;
     insert into tenants (id, db_user) values ('default', 'tenant_default'), ($$${OTHER}$$, 'tenant_other')`,
  );
  await runSql(as('tenant_default'), [DEFAULT_TENANT, ...channel()].join(';'));
  await runSql(as('tenant_other'), OTHER_TENANT);
  await runSql(as('logto'), CROSSED);
  return as;
}
