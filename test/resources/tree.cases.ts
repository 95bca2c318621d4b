import { describe, expect, it } from '@jest/globals';
import { withSite, type Site } from '../mappings/site.js';
import { eventually } from '../support/eventually.js';
import { filtered, holders, listed } from './asking.js';
import { docId, DRIVE } from './drive.fixture.js';

const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, n) => from + n);
const folder = (id: number | string) => ({ type: 'folder', id: String(id) });
const doc = (n: number) => ({ type: 'doc', id: docId(n) });

/** Replaces the folders, the documents and the roles on them. */
async function arrange(site: Site, sql: string) {
  await site.client.query(`truncate folders, docs, folder_users, folder_crews, crew_users; ${sql}`);
  await site.catchUp();
}

/** Checks, the filter and the list must each give the user just these folders. */
async function expectFolders(site: Site, userId: string, expected: number[]) {
  const ids = (await site.client.query('select id::text from folders')).rows.map(({ id }) => id).sort();
  const asked = { userId, permission: 'read' };
  const results = await Promise.all(ids.map((id) => site.service.check({ ...asked, resource: folder(id) })));
  const request = { ...asked, resourceType: 'folder' };
  const wanted = expected.map(String).sort();
  expect({
    checks: ids.filter((_, at) => results[at].allowed),
    filter: await filtered(site, 'folders', request),
    list: await listed(site, { ...request, limit: 1000 }),
  }).toEqual({ checks: wanted, filter: wanted, list: wanted });
}

const reasonOf = async ({ service }: Site, userId: string, resource, more = {}) =>
  (await service.check({ userId, permission: 'read', resource, ...more })).reason;

const DROP_KEY = 'alter table docs drop constraint docs_pkey';

export function treeCases(url: () => string) {
  describe('a tree of resources', () => {
    it('counts the nearest 32 ancestors, and passes nothing down from a cycle', () =>
      withSite(url(), DRIVE, async (site) => {
        await arrange(
          site,
          `insert into folders select n, nullif(n - 1, -1), 'acme' from generate_series(0, 70) n;
          insert into folder_users values (10, 'ann', 'reader')`,
        );
        await expectFolders(site, 'admin', range(0, 32));
        await expectFolders(site, 'ann', range(10, 42));

        // The folders from 0 form the cycle, and 40 more hang below it in a line.
        for (const length of [1, 2, 32]) {
          await arrange(
            site,
            `insert into folders select n, case n when 0 then ${length - 1} else n - 1 end, 'acme' from generate_series(0, ${length + 39}) n;
            insert into folder_users values (${length - 1}, 'ann', 'reader'), (${length + 1}, 'bob', 'reader');
            insert into docs values ('${docId(1)}', ${length - 1})`,
          );
          await expectFolders(site, 'admin', []);
          await expectFolders(site, 'ann', [length - 1]);
          await expectFolders(site, 'bob', range(length + 1, length + 33));
          expect(await reasonOf(site, 'ann', doc(1))).toBe('missing_permission');
        }

        // More ids than a filter lists.
        await arrange(
          site,
          `insert into folders select n, null, 'acme' from generate_series(1, 1100) n;
          insert into folder_users select n, 'ann', 'reader' from generate_series(1, 1050) n`,
        );
        await expectFolders(site, 'ann', range(1, 1050));
      }));

    it('denies what it cannot place, and names the mistake in a bad request', () =>
      withSite(url(), DRIVE, async (site) => {
        const { service } = site;
        await arrange(
          site,
          `insert into folders values (1, null, 'acme'), (2, null, 'other'), (3, 2, 'acme'), (4, 99, 'acme'), (5, null, 'gone');
          insert into docs values ('${docId(1)}', 1), ('${docId(2)}', 99), ('${docId(3)}', null);
          insert into seats values ('admin', 'other', 'admin'); insert into folder_users values (1, 'guest', 'reader')`,
        );
        const misspelt = ['01', '1.0', ' 1', '1\0', '9'.repeat(30), "1' or '1", '\ud800'].map(folder);
        for (const resource of [folder(99), ...misspelt, doc(2), doc(3), { type: 'doc', id: '1' }]) {
          expect([resource, await reasonOf(site, 'admin', resource)]).toEqual([resource, 'unknown_resource']);
        }
        expect(await reasonOf(site, 'admin', folder(5))).toBe('unknown_organization');
        expect(await reasonOf(site, 'guest', folder(1))).toBe('not_member');
        await expectFolders(site, 'admin', [1, 2]);

        // Warm, as well as on the first reading.
        for (const explain of [false, false, true]) {
          expect(await reasonOf(site, 'admin', folder(2), { organizationId: 'acme', explain })).toBe(
            'unknown_resource',
          );
          expect(await reasonOf(site, 'admin', folder(2), { organizationId: 'other', explain })).toBe('granted');
        }
        expect(await reasonOf(site, 'admin', { type: 'invoice', id: '2' }, { organizationId: 'acme' })).toBe('granted');
        expect(await reasonOf(site, 'admin', { type: 'invoice', id: '2' })).toBe('missing_permission');

        const asked = { userId: 'admin', permission: 'read' };
        const refusals = [
          [
            () => service.check({ ...asked, organizationId: 'acme', resource: { type: 'folder' } }),
            /resource\.id is required/,
          ],
          [() => service.check({ ...asked, resource: { ...folder(1), attributes: {} } }), /unknown field "attributes"/],
          [() => service.filter({ ...asked, resourceType: 'foldr' }), /"foldr".*Did you mean "folder"/],
          [() => service.filter({ ...asked, resourceType: 'folder', alias: 'a\0' }), /^alias must/],
          [() => service.listResources({ ...asked, resourceType: 'invoice' }), /"invoice" is not under resources/],
          [() => service.listResources({ ...asked, resourceType: 'folder', cursor: 'x' }), /cursor/],
          [() => service.getPermissions({ userId: 'admin', resourceType: 'folder' }), /together/],
        ] as const;
        for (const [ask, message] of refusals) {
          await expect(ask()).rejects.toMatchObject({
            code: 'invalid_request',
            message: expect.stringMatching(message),
          });
        }
        await expect(holders(site, { ...folder('x'), permission: 'read' })).rejects.toMatchObject({
          code: 'not_found',
        });
        const { results } = await service.batchCheck({
          checks: [
            { ...asked, resource: { type: 'doc' } },
            { ...asked, resource: doc(1) },
          ],
        });
        expect(results).toMatchObject([{ error: { code: 'invalid_request' } }, { allowed: true }]);
      }));

    it('forgets just the answers that a write bears on, and hears nothing of a new document', () =>
      withSite(url(), DRIVE, async (site) => {
        await arrange(
          site,
          `insert into folders values (1, null, 'acme'), (2, null, 'acme'), (3, 1, 'acme');
          insert into docs values ('${docId(1)}', 3), ('${docId(2)}', 2);
          insert into folder_crews values (1, 7, 'reader'); insert into crew_users values (7, 'ann')`,
        );
        const subjects = {
          'ann 1': { userId: 'ann', resource: doc(1) },
          'ann 2': { userId: 'ann', resource: doc(2) },
          'bob 1': { userId: 'bob', resource: doc(1) },
          'ann acme': { userId: 'ann', organizationId: 'acme' },
        };
        const droppedBy = async (sql: string) => {
          for (const subject of Object.values(subjects)) await site.cache.get(subject, false);
          await site.client.query(sql);
          await site.catchUp();
          return Object.keys(subjects).filter((name) => !site.isCached(subjects[name]));
        };

        expect(await reasonOf(site, 'bob', doc(5))).toBe('unknown_resource');
        await site.client.query(`insert into docs values ('${docId(5)}', 2, 'bob')`);
        expect(await reasonOf(site, 'bob', doc(5))).toBe('granted');
        await site.client.query(
          `insert into docs (folder_id) select 2 from generate_series(1, 2000); update docs set title = 'x'`,
        );
        expect(await site.catchUp()).toEqual([]);

        expect(await droppedBy(`update docs set author_id = 'bob' where id = '${docId(2)}'`)).toEqual(['ann 2']);
        expect(await droppedBy(`insert into folder_crews values (2, 8, 'reader')`)).toEqual(['ann 2']);
        expect(await reasonOf(site, 'ann', doc(1))).toBe('granted');
        expect(await droppedBy('update folders set parent_id = 2 where id = 3')).toEqual(['ann 1', 'bob 1']);
        expect(await reasonOf(site, 'ann', doc(1))).toBe('missing_permission');
        expect(await droppedBy('update crew_users set crew_id = 8')).toEqual(['ann 1', 'ann 2']);
        expect(await reasonOf(site, 'ann', doc(1))).toBe('granted');
        expect(await droppedBy(`delete from seats where user_id = 'ann'`)).toEqual(['ann 1', 'ann 2', 'ann acme']);
        expect(await reasonOf(site, 'ann', doc(1))).toBe('not_member');

        await site.client.query(`insert into folder_users values (2, 'bob', 'reader', now() + interval '300 ms')`);
        await site.catchUp();
        await reasonOf(site, 'bob', folder(2));
        await eventually(async () => expect(await reasonOf(site, 'bob', folder(2))).toBe('missing_permission'));
      }));

    it.each([
      ['its key', []],
      ['the index that replaced its key', ['create unique index "Other" on docs (id)', DROP_KEY]],
      ['its renamed key', ['alter index docs_pkey rename to "Other"']],
    ])('sees a second row take a cached id once the table has lost %s', (_, earlier) =>
      withSite(url(), DRIVE, async (site) => {
        await arrange(
          site,
          `insert into folders values (1, null, 'acme'); insert into docs values ('${docId(1)}', 1, 'ann')`,
        );
        for (const statement of earlier) {
          await site.client.query(statement);
          await site.catchUp();
        }
        expect(await reasonOf(site, 'ann', doc(1))).toBe('granted');
        expect(site.isCached({ userId: 'ann', resource: doc(1) })).toBe(true);

        // No check misses meanwhile, so only the barrier can notice.
        const drop =
          earlier.length === 0
            ? DROP_KEY
            : `alter table docs drop constraint if exists "Other"; drop index if exists "Other"`;
        await site.client.query(`${drop}; insert into docs values ('${docId(1)}', 1)`);
        await eventually(async () => expect(await reasonOf(site, 'ann', doc(1))).toBe('unknown_resource'));
      }),
    );

    it('lets a role with a comma in its name override, and never pass for two', () => {
      const resources = { folder: { inherit: 'unless-member', roles: { reader: { allow: ['read'] } } } };
      return withSite(url(), { ...DRIVE, policy: { ...DRIVE.policy, resources } }, async (site) => {
        await arrange(
          site,
          `insert into folders values (1, null, 'acme'), (2, null, 'acme'); insert into crew_users values (1, 'admin');
          insert into folder_crews values (1, 1, 'guest,reader')`,
        );
        await expectFolders(site, 'admin', [2]);
      });
    });

    it('shows the path, the permissions and the same answers through AuthZEN', () =>
      withSite(url(), DRIVE, async (site) => {
        const { service } = site;
        await arrange(
          site,
          `insert into folders values (7, null, 'acme', 'open'), (8, null, 'acme', null); insert into docs values ('${docId(1)}', 7);
          insert into folder_crews values (7, 1, 'reader'); insert into crew_users values (1, 'ann')`,
        );
        const { explanation } = await service.check({
          userId: 'ann',
          permission: 'read',
          resource: doc(1),
          explain: true,
        });
        expect(explanation).toMatchObject({
          summary: 'The role "reader" of folder 7, through a row of "folder_crews", grants "read".',
          decidedBy: { kind: 'resourceRole', name: 'reader', resource: folder(7), through: 'folder_crews' },
          path: [doc(1), folder(7), { type: 'organization', id: 'acme' }],
        });

        const on = (resourceId: string, more = {}) =>
          service.getPermissions({ userId: 'ann', resourceType: 'folder', resourceId, ...more });
        expect(await on('7')).toMatchObject({
          roles: ['staff'],
          resourceRoles: ['reader'],
          permissions: ['read', 'peek'],
          conditionalPermissions: ['share'],
        });
        expect(await on('8')).toMatchObject({ permissions: [], conditionalPermissions: ['share'] });
        expect(await on('7', { organizationId: 'other' })).toMatchObject({
          roles: [],
          permissions: [],
          conditionalPermissions: [],
        });
        const sharing = (targetUserId) => reasonOf(site, 'ann', folder(8), { permission: 'share', targetUserId });
        expect([await sharing('bob'), await sharing('guest')]).toEqual(['granted', 'condition_failed']);

        const [subject, action] = [{ type: 'user', id: 'ann' }, { name: 'read' }];
        const foreign = { ...folder(7), properties: { organizationId: 'other' } };
        const evaluations = [folder(7), folder(8), folder(9), foreign].map((resource) => ({ resource }));
        expect(await service.evaluator.evaluations({ subject, action, evaluations })).toEqual({
          evaluations: [
            { decision: true },
            ...['missing_permission', 'unknown_resource', 'unknown_resource'].map((reason) => ({
              decision: false,
              context: { reason },
            })),
          ],
        });
        const { searcher } = service;
        const found = async (search) => (await search).results;
        expect(await found(searcher.resources({ subject, action, resource: { type: 'folder' } }))).toEqual([folder(7)]);
        expect(await found(searcher.resources({ subject, action, resource: foreign }))).toEqual([]);
        const users = (resource) => found(searcher.subjects({ subject: { type: 'user' }, action, resource }));
        expect(await users(doc(1))).toEqual(['admin', 'ann'].map((id) => ({ type: 'user', id })));
        expect([await users(foreign), await users(folder(9))]).toEqual([[], []]);
        expect(await found(searcher.actions({ subject, resource: folder(7) }))).toEqual([
          { name: 'read' },
          { name: 'peek' },
        ]);
        expect(await found(searcher.actions({ subject, resource: foreign }))).toEqual([]);
      }));
  });
}
