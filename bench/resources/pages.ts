import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import pg from 'pg';
import { RolecallClient } from '@rolecall/client';
import { openPrisma } from '../../test/client/libraries.js';
import { installPeers } from '../../test/support/peers.js';
import { CHECK_KEY } from '../../test/support/replica.js';
import { benchFile, type Machine } from '../machine.js';
import { median } from '../statistics.js';
import { BIG_ORGANIZATION, readersOf } from './dataset.js';

const TURN_MS = 150;
const LEAST_RUNS = 3;
const COLUMNS = 'd.id, d.title, d.created_at';
const FIRST = 'order by d.created_at desc limit 50';

const page = (where: string) => `select ${COLUMNS} from documents d where ${where} ${FIRST}`;
const memberAs = (roles: string, user = '$1', organization = '$2') =>
  `exists (select from member where "userId" = ${user} and "organizationId" = ${organization} and role in (${roles}))`;
const [ADMINS, ANYONE] = [`'owner', 'admin'`, `'owner', 'admin', 'manager', 'staff', 'viewer'`];
const shared = (user = '$1') => `select project_id from project_members where user_id = ${user} and role = 'reader'
  union all select project_id from project_groups join group_members using (group_id) where user_id = ${user} and role = 'reader'`;
const inOrganization = (organization = '$2') =>
  `exists (select from projects p where p.id = d.project_id and p.organization_id = ${organization})`;

/** Each knows beforehand what kind of user asks. The quickest for each user counts. */
const BY_HAND = {
  admin: [
    page(`${memberAs(ADMINS)} and ${inOrganization()}`),
    page(`${memberAs(ADMINS)} and (select organization_id from projects where id = d.project_id) = $2`),
  ],
  member: [
    page(`${memberAs(ANYONE)} and ${inOrganization()} and (d.author_id = $1 or d.project_id in (${shared()}))`),
    page(
      `${memberAs(ANYONE)} and ${inOrganization()} and (d.author_id = $1 or d.project_id = any(array(${shared()})))`,
    ),
    page(`${memberAs(ANYONE)} and ${inOrganization()} and (d.author_id = $1
      or (select true from project_members where project_id = d.project_id and user_id = $1 and role = 'reader')
      or (select true from project_groups join group_members using (group_id) where project_id = d.project_id and user_id = $1 and role = 'reader' limit 1))`),
    `select * from (
      (select ${COLUMNS} from projects p, lateral (select * from documents d where project_id = p.id ${FIRST}) d
        where p.id = any(array(${shared()})) and p.organization_id = $2 ${FIRST})
      union (${page(`d.author_id = $1 and ${inOrganization()}`)})) d where ${memberAs(ANYONE)} ${FIRST}`,
  ],
};

const [USER, ORGANIZATION] = ['user', 'organization'].map((name) => `(select current_setting('app.${name}'))`);
/** On the copy, since Rolecall must see every row of the table itself. */
const ROW_SECURITY = `
  alter table bare enable row level security;
  create policy may_read on bare using (
    project_id in (select id from projects where organization_id = ${ORGANIZATION}) and (
      ${memberAs(ADMINS, USER, ORGANIZATION)}
      or ${memberAs(ANYONE, USER, ORGANIZATION)} and (author_id = ${USER} or project_id in (${shared(USER)}))))`;

const MODELS = `
model Project {
  id String @id
  organization_id String
  documents Document[]
  members ProjectMember[]
  groups ProjectGroup[]
  @@map("projects")
}
model ProjectMember {
  project_id String
  user_id String
  role String
  project Project @relation(fields: [project_id], references: [id])
  @@id([project_id, user_id])
  @@map("project_members")
}
model ProjectGroup {
  project_id String
  group_id String
  role String
  project Project @relation(fields: [project_id], references: [id])
  @@id([project_id, group_id])
  @@map("project_groups")
}
model Document {
  id String @id
  title String
  author_id String?
  created_at DateTime @db.Timestamptz
  project_id String
  project Project @relation(fields: [project_id], references: [id])
  @@map("documents")
}`;

/** CASL is handed the user's role and groups, so it looks nothing up. */
function caslWhere(userId: string, role: string) {
  const peer = createRequire(benchFile('peers/package.json'));
  const { accessibleBy, createPrismaAbility } = peer('@casl/prisma/runtime');
  const within = (more = {}) => ({ project: { is: { organization_id: BIG_ORGANIZATION, ...more } } });
  const all = [
    { ...within(), author_id: userId },
    within({ members: { some: { user_id: userId, role: 'reader' } } }),
    within({ groups: { some: { group_id: { in: [userId] }, role: 'reader' } } }),
  ];
  const rules = (role === 'admin' ? [within()] : all).map((conditions) => ({
    action: 'read',
    subject: 'Document',
    conditions,
  }));
  return accessibleBy(createPrismaAbility(rules)).ofType('Document');
}

/** The median of as many runs as fit in a turn. Every run must give the expected rows. */
async function timeOf(name: string, ask: () => Promise<{ id: string }[]>, expected: string[]) {
  const times = [];
  for (const start = performance.now(); times.length < LEAST_RUNS || performance.now() - start < TURN_MS;) {
    const began = performance.now();
    const rows = await ask();
    times.push(performance.now() - began);
    if (
      !isDeepStrictEqual(
        rows.map(({ id }) => id),
        expected,
      )
    )
      throw new Error(`${name} gave other rows than the first query by hand.`);
  }
  return median(times);
}

/** For each reader and each way of asking, the milliseconds for the first 50 documents, round by round. */
export async function measurePages(machine: Machine, url: string, origin: string, projects: number, rounds: number) {
  const [client, secured] = [new pg.Client(url), new pg.Client(url)];
  await Promise.all([client.connect(), secured.connect()]);
  await secured.query(`${ROW_SECURITY}; set role pg_read_all_data`);
  installPeers();
  const folder = join(machine.folder, `prisma-${projects}`);
  mkdirSync(folder);
  const { prisma } = await openPrisma(url, folder, MODELS);
  const rolecall = new RolecallClient({ url: origin, apiKey: CHECK_KEY });
  const rows = async (text: string, values: unknown[], on = client) => (await on.query(text, values)).rows;

  const times: Record<string, Record<string, number[]>> = {};
  for (const [userId, { role }] of Object.entries(readersOf(projects))) {
    const request = {
      userId,
      organizationId: BIG_ORGANIZATION,
      permission: 'document:read',
      resourceType: 'document',
      alias: 'd',
    };
    const through = ({ sql, values }) => rows(page(sql), values);
    const filter = await rolecall.filter(request);
    await secured.query(`select set_config('app.user', $1, false), set_config('app.organization', $2, false)`, [
      userId,
      BIG_ORGANIZATION,
    ]);
    const ways = {
      query: () => through(filter),
      whole: async () => through(await rolecall.filter(request)),
      rowSecurity: () => rows(`select ${COLUMNS} from bare d ${FIRST}`, [], secured),
      casl: () =>
        prisma.document.findMany({
          where: caslWhere(userId, role),
          select: { id: true, title: true, created_at: true },
          orderBy: { created_at: 'desc' },
          take: 50,
        }),
    };
    const candidates = BY_HAND[role === 'admin' ? 'admin' : 'member'].map(
      (text) => () => rows(text, [userId, BIG_ORGANIZATION]),
    );
    const expected = (await candidates[0]()).map(({ id }) => id);
    if (expected.length < 50) throw new Error(`${userId} sees only ${expected.length} documents.`);
    const trials = [];
    for (const ask of candidates) trials.push(await timeOf('A query by hand', ask, expected));
    const turns = Object.entries({ byHand: candidates[trials.indexOf(Math.min(...trials))], ...ways });

    // Not recorded: the JIT of the replica and of this process is still at work.
    for (let n = 0; n < 2000; n++) await rolecall.filter(request);
    const own = (times[userId] = {});
    for (let round = 0; round < rounds; round++) {
      for (const [name, ask] of round % 2 === 0 ? turns : turns.toReversed())
        (own[name] ??= []).push(await timeOf(name, ask, expected));
    }
  }
  await Promise.all([client.end(), secured.end(), prisma.$disconnect()]);
  return times;
}
