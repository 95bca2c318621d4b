import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { ROOT } from '../support/cli.js';
import { insertMember, runSql } from '../support/schema.js';

/** A table's name and an alias. */
export const ODD_NAME = 'a"$1?';
/** A user's id, a project's id, a title and a value in the mapping. */
export const ODD_TEXT = `o'b"$1?\\,{$2}`;
/** The entries' ids follow this one, which no number can count on from. */
export const FIRST_ENTRY = 2n ** 53n;
export const ENTRIES = 10_001;

const PROJECTS = ['edited', ODD_TEXT, 'closed', 'foreign'];

/** `foreign` is in the organization `second`, and the rest in `org`. */
export const DOCUMENTS = Array.from({ length: 40 }, (_, index) => index + 1).map((id) => ({
  id,
  project: PROJECTS[id % 4],
  title: id === 13 ? ODD_TEXT : id % 5 === 0 ? 'draft' : 'note',
  author: id === 2 ? 'ann' : null,
}));

/** Ann edits one project, reads two but for a title, and wrote one document of the fourth. */
export const ANN_READS = DOCUMENTS.filter(({ id, project }) => id === 2 || (project !== 'closed' && id !== 13));

const MAPPING = {
  project: {
    table: 'projects',
    organizationId: 'organization_id',
    members: { table: ODD_NAME, where: { state: ODD_TEXT }, resourceId: 'project', userId: 'person', role: 'role' },
  },
  document: {
    table: 'documents',
    parent: { project: 'project' },
    attributes: { title: 'title' },
    members: { table: 'documents', resourceId: 'id', userId: 'author', role: { value: 'author' } },
  },
  entry: { table: 'entries', id: 'key', organizationId: 'organization_id' },
};

const POLICY = {
  project: {
    // So what a token says of the organization is untrue of a project.
    inherit: 'never',
    roles: {
      editor: { allow: ['data:*'] },
      reader: {
        allow: [{ permissions: ['data:read'], when: `resource.attributes.title != ${JSON.stringify(ODD_TEXT)}` }],
      },
    },
  },
  document: { roles: { author: { allow: ['data:*'] } } },
};

/** Adds resources to the database, and to the default policy and mapping. Returns the settings that name those. */
export async function addResources(url: string, folder: string) {
  await insertMember(url, 'ann', 'org', 'member');
  await insertMember(url, 'ann', 'second', 'member');
  await insertMember(url, ODD_TEXT, 'org', 'member');
  await insertMember(url, 'clerk', 'ledger', 'viewer');
  await runSql(
    url,
    `create table projects (id text primary key, organization_id text not null);
     create table "a""$1?" (project text, person text, role text, state text);
     create table documents (id int primary key, project text not null, title text not null, author text);
     create table entries (key bigint primary key, organization_id text not null);
     insert into entries select ${FIRST_ENTRY} + n, 'ledger' from generate_series(1, ${ENTRIES}) n`,
  );
  const insert = (table: string, rows: object[]) =>
    runSql(url, `insert into ${table} select * from json_populate_recordset(null::${table}, $1)`, [
      JSON.stringify(rows),
    ]);
  await insert(
    'projects',
    PROJECTS.map((id) => ({ id, organization_id: id === 'foreign' ? 'second' : 'org' })),
  );
  await insert('documents', DOCUMENTS);
  await insert('"a""$1?"', [
    { project: 'edited', person: 'ann', role: 'editor', state: ODD_TEXT },
    { project: ODD_TEXT, person: 'ann', role: 'reader', state: ODD_TEXT },
    { project: 'foreign', person: 'ann', role: 'reader', state: ODD_TEXT },
    { project: 'closed', person: 'ann', role: 'editor', state: 'invited' },
    { project: ODD_TEXT, person: ODD_TEXT, role: 'editor', state: ODD_TEXT },
  ]);

  const env = { ROLECALL_POLICY: join(folder, 'policy.yaml'), ROLECALL_SOURCE: join(folder, 'source.yaml') };
  const shipped = parse(readFileSync(join(ROOT, 'policies/default.yaml'), 'utf8'));
  writeFileSync(env.ROLECALL_POLICY, stringify({ ...shipped, resources: POLICY }));
  writeFileSync(env.ROLECALL_SOURCE, stringify({ preset: 'better-auth', resources: MAPPING }));
  return env;
}
