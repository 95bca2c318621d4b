import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { mapSource } from '#directory';
import { runSql } from '../support/schema.js';
import { DRIVE } from './drive.fixture.js';

const { folder, doc } = DRIVE.mapping.resources;

const MISTAKES: [string, object, RegExp][] = [
  ['a type that is called organization', { organization: { table: 'folders' } }, /"organization" is built in/],
  ['a name that is no word', { 'a:b': { table: 'folders' } }, /"a:b" cannot name a type/],
  ['a type with no table', { folder: {} }, /Name the table for resources\.folder/],
  ['a type with no way to its organization', { doc: { table: 'docs' } }, /app\.docs has no column "organizationId"/],
  ['an unknown parent', { doc }, /resources has no type "folder"/],
  [
    'the organization as a parent',
    { doc: { ...doc, parent: { organization: 'folder_id' } } },
    /Name its column as organizationId/,
  ],
  ['two parents', { folder, doc: { ...doc, parent: { folder: 'folder_id', doc: 'id' } } }, /A row has one parent/],
  [
    'types that are below each other',
    { folder: { ...folder, parent: { doc: 'parent_id' } }, doc },
    /"folder" is below "doc" is below "folder"/,
  ],
  ['a key of the policy', { folder: { ...folder, guests: true } }, /"guests" belongs in the policy/],
  [
    'a misspelt key',
    { folder: { ...folder, member: [] } },
    /Unknown key "member" in resources\.folder\. Did you mean "members"/,
  ],
  [
    'members with no role',
    { folder: { ...folder, members: { table: 'crew_users', resourceId: 'crew_id' } } },
    /app\.crew_users has no column "role"/,
  ],
  [
    'members that name no resource',
    { folder: { ...folder, members: { table: 'folder_users' } } },
    /has no column "resourceId"/,
  ],
  ['teams that are not there', { team: 'better-auth' }, /no table "team" or "teams"/],
];

export function mappingCases(url: () => string) {
  describe('resources in a mapping', () => {
    let db: Kysely<unknown>;
    const load = (mapping: object) => mapSource(db, JSON.stringify(mapping), 'source.json');

    beforeAll(async () => {
      await runSql(url(), `drop schema if exists app cascade; create schema app; ${DRIVE.ddl}`);
      db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: url() }) }) });
    });
    afterAll(() => db.destroy());

    it.each(MISTAKES)('are refused with %s', (_, resources, message) =>
      expect(load({ ...DRIVE.mapping, resources })).rejects.toThrow(message),
    );

    it('are refused without organizations', () =>
      expect(load({ preset: 'none', users: { table: 'people' }, resources: { folder } })).rejects.toThrow(
        /map organizations and members/,
      ));

    it('leave the triggers and the audit entries of the other tables as they were', async () => {
      const [plain, whole] = [await load({ ...DRIVE.mapping, resources: undefined }), await load(DRIVE.mapping)];
      expect(whole.base.watches.slice(0, 3)).toEqual(plain.base.watches);
      expect(whole.base.watches.slice(3).filter(({ audit, role }) => audit ?? role)).toEqual([]);
    });
  });
}
