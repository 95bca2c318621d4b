import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import type { RolecallClient } from '@rolecall/client';
import pg from 'pg';
import { LIBRARIES, openPrisma } from './libraries.js';
import { ANN_READS, DOCUMENTS, ENTRIES, FIRST_ENTRY, ODD_NAME, ODD_TEXT } from './resources.fixture.js';

const READING = { permission: 'data:read', resourceType: 'document' };
const PAGE = { title: 'note', organizationId: 'org', limit: 4, offset: 2 };

/** Each user, and the documents that they may read. */
const READERS = [
  ['ann', ANN_READS],
  [ODD_TEXT, DOCUMENTS.filter(({ project }) => project === ODD_TEXT)],
  ['root', DOCUMENTS],
  ['admin', []],
  ['banned', []],
  ['nobody', []],
] as const;

function pageOf(readable) {
  const found = readable.filter(({ title, project }) => title === 'note' && project !== 'foreign').reverse();
  return { rows: found.slice(2, 6).map(({ id }) => ({ id })), total: found.length };
}

/** Part of client.spec.ts, whose server and people it shares. */
export function filterCases(world: () => { client: RolecallClient; url: string; folder: string }) {
  describe('a list page', () => {
    let client, open;
    beforeAll(async () => {
      const { url, folder } = world();
      client = world().client;
      open = { pool: new pg.Pool({ connectionString: url }), ...(await openPrisma(url, folder)) };
    });
    afterAll(() => Promise.all([open?.pool.end(), open?.prisma.$disconnect()]));

    describe.each(Object.entries(LIBRARIES))('through a filter in %s', (_name, list) => {
      it.each(READERS)('shows and counts what %j may read, under any alias', async (userId, readable) => {
        for (const alias of [undefined, 'd', ODD_NAME]) {
          const filter = await client.filter({ ...READING, userId, alias });
          expect(await list(open, filter, { ...PAGE, alias: alias ?? 'documents' })).toEqual(pageOf(readable));
        }
      });
    });

    describe("through Prisma's where", () => {
      const ledger = { userId: 'clerk', permission: 'data:read', resourceType: 'entry' };
      const byKey = { field: 'key', type: 'BigInt' };

      it.each(READERS)('shows and counts what %j may read', async (userId, readable) => {
        const allowed = await client.prismaWhere({ ...READING, userId }, { type: 'Int' });
        const where = { AND: [{ title: 'note' }, allowed, { project: { organizationId: 'org' } }] };
        const { document } = open.prisma;
        const rows = await document.findMany({
          where,
          select: { id: true },
          orderBy: { id: 'desc' },
          skip: 2,
          take: 4,
        });
        expect({ rows, total: await document.count({ where }) }).toEqual(pageOf(readable));
      });

      it('takes ids that are text, and keeps to an organization', async () => {
        const request = { userId: 'ann', permission: 'data:write', resourceType: 'project' };
        const find = async (more) =>
          open.prisma.project.findMany({ where: await client.prismaWhere({ ...request, ...more }) });
        expect(await find({})).toEqual([{ id: 'edited', organizationId: 'org' }]);
        expect(await find({ organizationId: 'second' })).toEqual([]);
      });

      it('fails, and does not show every row, when it is not awaited', async () => {
        const forgotten = client.prismaWhere({ ...READING, userId: 'nobody' }, { type: 'Int' });
        for (const where of [forgotten, { AND: [forgotten] }, { ...forgotten }]) {
          await expect(open.prisma.document.count({ where })).rejects.toThrow(/must be awaited/);
        }
        await forgotten;
      });

      it('rejects past its limit, and lists every id up to it, however large', async () => {
        await expect(client.prismaWhere(ledger, byKey)).rejects.toMatchObject({
          code: 'too_large',
          message: expect.stringMatching(/more than 10000 .*\$queryRaw/),
        });
        const where = await client.prismaWhere(ledger, { ...byKey, maxIds: ENTRIES });
        const { entry } = open.prisma;
        expect(await entry.count({ where })).toBe(ENTRIES);
        const [{ key }] = await entry.findMany({ where, orderBy: { key: 'desc' }, take: 1 });
        expect(String(key)).toBe(String(FIRST_ENTRY + BigInt(ENTRIES)));
      });
    });
  });
}
