import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { loadPolicy, runSuite, TestFile } from '#policy';
import { askOverHttp } from '../models/model.js';
import { eventually } from '../support/eventually.js';
import { CHECK_KEY, runCli, startReplica, type Replica } from '../support/replica.js';
import { runSql } from '../support/schema.js';
import { UNVERIFIED } from '../support/stack.js';

const POLICY = `version: 1
permissions: [read, write]
orgRoles: { manager: { allow: [write] }, clerk: { allow: [{ permissions: [read], when: 'resource.attributes.tag == null' }] } }
resources:
  folder: { guests: true, roles: { holder: { allow: [read] } } }
  file: { inherit: unless-member, roles: { holder: { allow: [read] } } }
  vault: { inherit: never }
`;
const SOURCE = `preset: none
users: { table: people }
organizations: { table: shops }
members: { table: staff, userId: person, organizationId: shop, role: title }
resources:
  folder:
    table: folders
    organizationId: shop
    parent: { folder: parent }
    members: { table: folders, resourceId: id, userId: holder, role: { value: holder } }
  file:
    table: files
    parent: { folder: parent }
    attributes: { tag: tag }
    members: { table: files, resourceId: id, userId: holder, role: { value: holder } }
`;
const USERS = ['manager', 'clerk', 'guest'];

/** Folders that each lie in the next, the last of them in number `back`, if that is given. */
const chain = (name: string, length: number, holderAt: number, back?: number) =>
  Array.from({ length }, (_, at) => {
    const next = at + 1 < length ? at + 1 : back;
    const holder = at === holderAt ? 'guest' : null;
    return { id: `${name}${at}`, shop: 'shop', parent: next === undefined ? null : `${name}${next}`, holder };
  });

const holders = fc.option(fc.constantFrom(...USERS), { freq: 2 });
const tangle = fc.record({
  shop: fc.constantFrom('shop', 'shop', 'shop', 'other'),
  parent: fc.option(fc.constantFrom(...Array.from({ length: 20 }, (_, at) => `t${at}`)), { freq: 4 }),
  holder: holders,
});
const FOLDERS = [
  ...fc.sample(tangle, { seed: 15, numRuns: 20 }).map((row, at) => ({ id: `t${at}`, ...row })),
  ...chain('deep', 35, 34),
  ...chain('ring', 32, 5, 0),
  ...chain('wide', 33, 5, 0),
  ...chain('tail', 45, 20, 15),
];
const FILES = fc
  .sample(fc.record({ holder: holders, tag: fc.option(fc.constant('x'), { freq: 2 }) }), {
    seed: 15,
    numRuns: FOLDERS.length,
  })
  .map((row, at) => ({ id: FOLDERS[at].id, parent: FOLDERS[at].id, ...row }));

/** The same rows. Each case expects what never happens, so that each decision is reported. */
function testFile() {
  const stated = ({ id, shop, parent, holder, tag }: Record<string, string | null>) => [
    id,
    {
      organization: shop,
      ...(parent && { parent: { folder: parent } }),
      ...(holder && { members: { [holder]: 'holder' } }),
      ...(tag && { attributes: { tag } }),
    },
  ];
  const ids = FOLDERS.map(({ id }) => id);
  const never = { user: USERS, holds: [], reason: 'user_disabled' };
  return JSON.stringify({
    policy: 'folders.yaml',
    users: Object.fromEntries(USERS.map((id) => [id, {}])),
    organizations: { shop: { members: { manager: 'manager', clerk: 'clerk' } }, other: {} },
    resources: { folder: Object.fromEntries(FOLDERS.map(stated)), file: Object.fromEntries(FILES.map(stated)) },
    cases: ['folder', 'file'].flatMap((type) => [
      { ...never, resource: { type, id: ids } },
      { ...never, in: 'shop', resource: { type, id: ids.slice(0, 20) } },
    ]),
  });
}

export function resourceCases(cwd: string, createDatabase: () => Promise<string>) {
  describe('with a server that has resources', () => {
    let replica: Replica;

    beforeAll(async () => {
      const url = await createDatabase();
      await runSql(
        url,
        `create table people (id text primary key); insert into people values ('manager'), ('clerk'), ('guest');
         create table shops (id text primary key); insert into shops values ('shop'), ('other');
         create table staff as select id as person, 'shop' as shop, id as title from people where id <> 'guest';
         create table folders (id text primary key, shop text, parent text, holder text);
         create table files (id text primary key, parent text, holder text, tag text)`,
      );
      for (const [table, rows] of Object.entries({ folders: FOLDERS, files: FILES })) {
        await runSql(url, `insert into ${table} select * from json_populate_recordset(null::${table}, $1)`, [
          JSON.stringify(rows),
        ]);
      }
      await runSql(url, `insert into files values ('a:b', 'deep34', null, null)`);
      const env = { ROLECALL_POLICY: join(cwd, 'folders.yaml'), ROLECALL_SOURCE: join(cwd, 'folders.source.yaml') };
      writeFileSync(env.ROLECALL_POLICY, POLICY);
      writeFileSync(env.ROLECALL_SOURCE, SOURCE);
      replica = await startReplica({ ...UNVERIFIED, ...env, DATABASE_URL: url });
    });

    afterAll(() => replica.kill());

    it('a test file decides as the server does, in cycles, in deep trees and across organizations', async () => {
      const suite = new TestFile(testFile(), 'test.json').against(loadPolicy(POLICY, 'folders.yaml'));
      const decided = runSuite(suite).failures.flatMap(({ mismatches }) => mismatches);
      const answers = await askOverHttp(replica, decided);
      expect(decided.filter(({ actual }, at) => actual.reason !== answers[at].reason).slice(0, 5)).toEqual([]);
      expect(new Set(answers.map(({ reason }) => reason))).toEqual(
        new Set(['granted', 'not_member', 'missing_permission', 'condition_failed', 'unknown_resource']),
      );
    });

    it('rolecall check needs no organization, and shows the path and the table', async () => {
      const env = { ROLECALL_URL: replica.url, ROLECALL_API_KEY: CHECK_KEY };
      const check = (args: string) =>
        runCli(['check', 'guest', 'read', '--resource', ...args.split(' ')], { env, cwd });
      const [found, foreign, bare, slip] = await Promise.all(
        ['file:a:b', 'file:a:b --org other', 'file', 'flie:a'].map(check),
      );
      expect(found.stdout.split('\n').filter(Boolean)).toEqual([
        'ALLOWED (granted): guest, read, on file a:b in shop',
        'The role "holder" of folder deep34, through a row of "folders", grants "read".',
        'Path',
        '  file a:b',
        '  folder deep34',
        '  organization shop',
        'Roles held',
        '  holder  role on folder deep34; through a row of folders',
        'Decided by',
        '  role holder on folder deep34: allow read (policy line 5)',
        '  through a row of folders',
      ]);
      expect(foreign.stdout).toMatch(/^DENIED \(unknown_resource\): guest, read, on file a:b in other\n/);
      expect(bare).toMatchObject({ code: 1, stderr: expect.stringContaining('neither TYPE:ID nor JSON') });
      expect(slip.stdout).toContain('The source mapping has no type flie');
    });

    it('warns of each type of the policy that is not mapped, at the start and after a reload', async () => {
      const warned = () => [...replica.logs().matchAll(/The policy has the type \W+(\w+)/g)].map(([, type]) => type);
      expect(warned()).toEqual(['vault']);
      writeFileSync(join(cwd, 'folders.yaml'), POLICY.replace('vault:', 'foldr:'));
      await eventually(() => expect(warned()).toEqual(['vault', 'foldr']));
      expect(replica.logs()).toMatch(/answered for the organization alone.*Did you mean \W+folder/);
    });
  });
}
