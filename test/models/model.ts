import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import type { Expectation, World } from '#policy';
import { loadSuite } from '../../apps/rolecall/src/cli/policy/test.runner.js';
import { loadSource } from '../../apps/rolecall/src/engine/source/load-source.js';
import { ROOT } from '../support/cli.js';
import { migrate } from '../support/migrate.js';
import { startReplica, type Replica } from '../support/replica.js';
import { createTables, runSql } from '../support/schema.js';
import { UNVERIFIED } from '../support/stack.js';

export const MODELS = ['default', 'sales-channel', 'sales-departments', 'customer-portal', 'community', 'projects'];
export const shipped = (file: string) => join(ROOT, 'policies', file);

const BATCH = 1000;

/** Fills an empty database with the facts of the model's own test file, migrates it, and serves it. */
export async function startModel(name: string, url: string, sourcePath = shipped(`${name}.source.yaml`)) {
  const { suite, policyPath } = await loadSuite(shipped(`${name}.test.yaml`));
  await (name === 'community' ? fillJunctionTables : fillBetterAuthTables)(url, suite.world);
  if (name === 'projects') await fillProjectTables(url, suite.world);
  await migrate(url, { source: (db) => loadSource(db, { sourcePath }) });
  const replica = await startReplica({
    ...UNVERIFIED,
    DATABASE_URL: url,
    ROLECALL_POLICY: policyPath,
    ROLECALL_SOURCE: sourcePath,
  });
  return { url, suite, replica };
}

export type Model = Awaited<ReturnType<typeof startModel>>;

/** Through the admin API, in file order, so a parent must come before its children. */
export async function createRunTimeRoles({ suite: { world }, replica }: Model) {
  const scopes = [[undefined, world] as const, ...world.organizations];
  for (const [organizationId, { roles }] of scopes) {
    for (const { name, parent, permissions } of roles) {
      await admin(replica, 'POST', '/v1/admin/roles', { organizationId, name, parent, permissions });
    }
  }
}

export async function admin(replica: Replica, method: string, path: string, body?: object) {
  const answer = await replica.request(method, path, body);
  expect(answer).toMatchObject({ status: 200 });
  return answer.body;
}

/** The server's answer to each, in order. */
export async function askOverHttp(replica: Replica, expectations: Expectation[]) {
  const answers = new Map();
  const checks = expectations.filter(({ kind }) => kind === 'check');
  for (let start = 0; start < checks.length; start += BATCH) {
    const batch = checks.slice(start, start + BATCH);
    const body = { checks: batch.map(({ request }) => request), consistency: 'strong' };
    const { results } = await admin(replica, 'POST', '/v1/check/batch', body);
    batch.forEach((expectation, index) => answers.set(expectation, results[index]));
  }
  for (const expectation of expectations.filter(({ kind }) => kind === 'roleChange')) {
    answers.set(expectation, await admin(replica, 'POST', '/v1/check/role-change', expectation.request));
  }
  return expectations.map((expectation) => answers.get(expectation));
}

const rowsOf = <T>(map: ReadonlyMap<string, T>) => [...map].map(([id, value]) => ({ id, ...value }));
const insert = (url: string, text: string, rows: object[]) => runSql(url, text, [JSON.stringify(rows)]);

async function fillBetterAuthTables(url: string, { users, organizations }: World) {
  await createTables(url);
  await runSql(
    url,
    `alter table organization add type text, add "parentId" text references organization;
     alter table member add "managerId" text references "user", add "expiresAt" timestamptz`,
  );
  await insert(
    url,
    `insert into "user" (id, name, email, "emailVerified", role, banned)
     select id, id, id || '@example.com', true, array_to_string("platformRoles", ','), disabled
     from json_to_recordset($1) as (id text, "platformRoles" text[], disabled boolean)`,
    rowsOf(users),
  );
  await insert(
    url,
    `insert into organization (id, name, slug, "createdAt", type, "parentId")
     select id, id, id, now(), type, parent from json_to_recordset($1) as (id text, type text, parent text)`,
    rowsOf(organizations),
  );
  await insert(
    url,
    `insert into member (id, "userId", "organizationId", role, "managerId", "createdAt")
     select gen_random_uuid(), id, organization, array_to_string(roles, ','), "managerId", now()
     from json_to_recordset($1) as (id text, organization text, roles text[], "managerId" text)`,
    [...organizations].flatMap(([organization, { members }]) =>
      rowsOf(members).map((row) => ({ ...row, organization })),
    ),
  );
}

/** Each editor of a project is stored as a member of its group, and every other role as a row of project_members. */
async function fillProjectTables(url: string, { resources }: World) {
  await runSql(url, readFileSync(shipped('projects.sql'), 'utf8'));
  const projects = rowsOf(resources.get('project')!);
  await insert(
    url,
    `with stated as (select id, organization, id as name from json_to_recordset($1) as (id text, organization text)),
     added as (insert into projects select * from stated),
     grouped as (insert into groups select * from stated)
     insert into project_groups select id, id, 'editor' from stated`,
    projects,
  );
  await insert(
    url,
    `with stated as (select * from json_to_recordset($1) as (project text, id text, roles text[])),
     grouped as (insert into group_members select project, id from stated where 'editor' = any(roles))
     insert into project_members select project, id, role from stated, unnest(roles) role where role <> 'editor'`,
    projects.flatMap(({ id: project, members }) => rowsOf(members).map((row) => ({ ...row, project }))),
  );
  await insert(
    url,
    `insert into documents (id, project_id, author_id, title, visibility)
     select id, parent->>'id', author, id, attributes->'visibility'->>'json'
     from json_to_recordset($1) as (id text, parent json, author text, attributes json)`,
    rowsOf(resources.get('document')!).map((row) => ({ ...row, author: [...row.members.keys()][0] })),
  );
}

/** `super_admin` is stored as the flag on the user, and every other role as a row of user_roles. */
async function fillJunctionTables(url: string, { users, roles }: World) {
  await runSql(url, readFileSync(shipped('community.sql'), 'utf8'));
  await insert(url, `insert into roles (name) select name from json_to_recordset($1) as (name text)`, [...roles]);
  await insert(
    url,
    `with stated as (select * from json_to_recordset($1) as (id text, "platformRoles" text[], disabled boolean)),
     added as (
       insert into users (id, email, is_active, is_super_admin)
       select id, id || '@example.com', not disabled, 'super_admin' = any("platformRoles") from stated
     )
     insert into user_roles (user_id, role_id)
     select stated.id, roles.id from stated join roles on name = any("platformRoles") and name <> 'super_admin'`,
    rowsOf(users),
  );
}
