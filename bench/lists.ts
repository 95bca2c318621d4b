// Times pages of both lists on a private Postgres: `npm run build && npx tsx bench/lists.ts [CASE]`.
import { loadPolicy } from '#policy';
import { openService } from '../test/lists/service.js';
import { TABLES } from '../test/lists/tables.js';
import { runSql } from '../test/support/schema.js';
import { startPostgres } from '../test/support/servers.js';

const SIZE = 100_000;
const PAGES = 7;

const POLICY = `
version: 1
permissions: [data:read, org:manage, org:close]
platformRoles: { superadmin: { allow: ["*"] }, user: {} }
orgRoles:
  owner: { allow: [data:read, org:manage], below: [data:read, org:manage] }
  viewer: { allow: [data:read] }
`;

/** The parent of organization n. Ids are hashes, so that their order says nothing of the tree. */
const SHAPES = { wide: '0', bushy: '(n - 1) / 10', deep: 'greatest(0, n - 3125)' };

const rows = (parent: string): string => `
  insert into organization select md5('o' || n), null, case when n > 0 then md5('o' || ${parent}) end
  from generate_series(0, ${SIZE - 1}) n;
  insert into "user" (id) select md5('u' || n) from generate_series(1, ${SIZE}) n;
  insert into "user" (id, role) values ('root', null), ('branch', null), ('leaf', null), ('superadmin', 'superadmin');
  insert into organization values ('big', null, md5('o0'));
  insert into member (id, "userId", "organizationId", role)
  select n::text, md5('u' || n), 'big', case when n % 20000 = 0 then 'owner' else 'viewer' end
  from generate_series(1, ${SIZE}) n
  union all values ('root', 'root', md5('o0'), 'owner'), ('branch', 'branch', md5('o1'), 'owner'),
    ('leaf', 'leaf', md5('o${SIZE - 1}'), 'owner');`;

const MEMBER_CASES = {
  'no filter': {},
  'a permission that all hold': { permission: 'data:read' },
  'a permission that 5 hold': { permission: 'org:manage' },
  'a permission that none holds': { permission: 'org:close' },
  'a role that 5 hold': { role: 'owner' },
};

/** Pages of 100 in order, starting over at the end of the list. */
async function time(
  name: string,
  list: (page: object) => Promise<{ data: readonly unknown[]; nextCursor: string | null }>,
): Promise<void> {
  if (!name.includes(process.argv[2] ?? '')) return;
  const times: number[] = [];
  const sizes = new Set<number>();
  let cursor: string | null = null;
  for (let page = 0; page < PAGES; page++) {
    const start = performance.now();
    const { data, nextCursor } = await list(cursor === null ? {} : { cursor });
    times.push(Math.round(performance.now() - start));
    sizes.add(data.length);
    cursor = nextCursor;
  }
  times.sort((a, b) => a - b);
  console.log(
    `${name}: median ${String(times[PAGES >> 1])} ms, slowest ${String(times.at(-1))} ms, ${[...sizes].join('/')} items`,
  );
}

const policy = loadPolicy(POLICY, 'bench.yaml');
const postgres = await startPostgres();
try {
  for (const [shape, parent] of Object.entries(SHAPES)) {
    const url = await postgres.createDatabase();
    await runSql(url, TABLES + rows(parent));
    const { service, close } = await openService(url, () => policy);
    for (const [name, filter] of shape === 'wide' ? Object.entries(MEMBER_CASES) : []) {
      await time(`members, ${name}`, (page) => service.listMembers({ organizationId: 'big', ...filter, ...page }));
    }
    for (const userId of ['root', 'branch', 'leaf', 'superadmin']) {
      await time(`${shape} tree, ${userId}`, (page) =>
        service.listOrganizations({ userId, permission: 'data:read', ...page }),
      );
    }
    await close();
  }
} finally {
  await postgres.stop();
}
