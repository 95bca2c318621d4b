import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { Directory, mapSource } from '#directory';
import { FactsReader } from '#permissions';
import { Lists } from '../../libs/permissions/src/lists/index.js';
import { policyOf, SEED } from '../../libs/policy/src/policy.fixture.js';
import { PERMISSIONS, PLATFORM } from '../../libs/policy/src/reference.fixture.js';
import { runSql } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { authzenCases } from './authzen.cases.js';
import * as reference from './reference.js';
import { allPages, openService } from './service.js';
import { turnCases } from './turns.cases.js';
import { TABLES, writeWorld } from './tables.js';
import { EVERY_PERMISSION, ORGANIZATIONS, ROLE_NAMES, tidy, USERS, worlds } from './worlds.js';

/** So tight that a small world meets every bound: windows that find nobody, walks that give up, short pages. */
const TIGHT = { rounds: 3, batch: 1, firstWindow: 1, window: 2, smallTree: 1, largeTree: 3 };

let postgres, opened, service, policy;

beforeAll(async () => {
  postgres = await startPostgres();
  await runSql(postgres.url, TABLES);
  opened = await openService(postgres.url, () => policy);
  service = opened.service;
});

afterAll(async () => {
  await opened?.close();
  await postgres?.stop();
});

const listMembers = (request) => service.listMembers(request);
const listOrganizations = (request) => service.listOrganizations(request);

async function enter(world) {
  policy = policyOf({ permissions: PERMISSIONS, platformPermissions: PLATFORM, ...world.source });
  await writeWorld(opened.pool, opened.reader.directory, world);
  return policy;
}

/** Check, `explain` and GetPermissions, for every user, organization and permission. Returns the reasons given. */
async function expectDecisions(world) {
  const subjects = [...Object.keys(world.users), 'gone'].flatMap((userId) =>
    Object.keys(world.organizations).map((organizationId) => ({ userId, organizationId, consistency: 'strong' })),
  );
  const questions = subjects.flatMap((subject) => EVERY_PERMISSION.map((permission) => ({ ...subject, permission })));
  const [checked, explained, sets] = await Promise.all([
    Promise.all(questions.map((question) => service.check(question))),
    Promise.all(questions.map((question) => service.check({ ...question, explain: true }))),
    Promise.all(subjects.map((subject) => service.getPermissions(subject))),
  ]);
  const actual = questions.map((question, index) => {
    const set = sets[Math.floor(index / EVERY_PERMISSION.length)];
    return {
      question,
      answers: [checked[index], explained[index]].map(({ allowed, reason }) => ({ allowed, reason })),
      certain: set.permissions.includes(question.permission),
      conditional: set.conditionalPermissions.includes(question.permission),
    };
  });
  expect(actual).toEqual(
    questions.map((question) => {
      const { reason, ...held } = reference.decision(
        world,
        question.userId,
        question.organizationId,
        question.permission,
      );
      return { question, answers: Array(2).fill({ allowed: reason === 'granted', reason }), ...held };
    }),
  );
  return checked.map(({ reason }) => reason);
}

async function expectList(list, request, expected, { full }) {
  const pages = await allPages(list, request);
  const items = pages.flat().map((item) => ({ ...item, roles: item.roles.toSorted(), joinedAt: undefined }));
  expect({ request, items }).toEqual({ request, items: expected });
  expect(pages.filter((page) => page.length > request.limit)).toEqual([]);
  if (full) expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / request.limit)));
}

it('gives lists, permission sets, explanations and checks that all agree with a naive evaluator', async () => {
  const asking = fc.record({ limit: fc.integer({ min: 1, max: 5 }), tight: fc.boolean() });
  const permission = fc.option(fc.constantFrom(...EVERY_PERMISSION), { nil: undefined });
  const ofMembers = fc.record({
    organizationId: fc.constantFrom(...ORGANIZATIONS),
    role: fc.option(fc.constantFrom(...ROLE_NAMES), { nil: undefined, freq: 2 }),
    permission,
  });
  const ofOrganizations = fc.record({ userId: fc.constantFrom(...USERS, 'gone'), permission });
  const requests = fc.array(fc.tuple(fc.oneof(ofMembers, ofOrganizations), asking), { minLength: 14, maxLength: 14 });
  const tightLists = new Lists(() => policy, opened.reader, TIGHT);
  const reasons = new Set();

  await fc.assert(
    fc.asyncProperty(worlds.map(tidy), requests, async (world, asked) => {
      await enter(world);
      for (const reason of await expectDecisions(world)) reasons.add(reason);
      const lists = asked.map(([request, { limit, tight }]) => {
        const [kind, list] = 'userId' in request ? ['organizations', listOrganizations] : ['members', listMembers];
        const expected = reference[kind](world, request);
        return expectList(tight ? (each) => tightLists[kind](each) : list, { ...request, limit }, expected, {
          full: !tight,
        });
      });
      // All must end before the next world is written.
      await Promise.allSettled(lists);
      await Promise.all(lists);
    }),
    { ...SEED, numRuns: Number(process.env.LIST_RUNS ?? 40), endOnFailure: true },
  );
  expect(reasons.size).toBe(7);
}, 180_000);

authzenCases(() => service, enter);
turnCases(() => opened, enter);

describe('in a plain world', () => {
  const role = (allow, below = []) => ({ allow, below, except: [] });
  const row = (user, organization, ...roles) => ({ user, organization, roles, status: 'active', end: null });
  const person = (...roles) => ({ roles, banned: false, banEnd: null });
  const numbered = (prefix, length) => Array.from({ length }, (_, n) => `${prefix}${String(n).padStart(2, '0')}`);
  const chain = numbered('o', 40);
  const crowd = numbered('m', 30);
  const grant = (user, organization, role) => ({ user, organization, role, end: null, outlived: false });
  const custom = (organization, name, parent, ...permissions) => ({ organization, name, parent, permissions });
  const world = {
    source: {
      platformRoles: { root: { allow: ['a:x'] }, user: {} },
      orgRoles: { boss: role(['a:x'], ['a:x']), staff: role(['a:y']) },
      orgTypes: { holding: role([], ['a:x']) },
      rules: [],
    },
    users: { ...Object.fromEntries(crowd.map((id) => [id, person()])), m03: person('root'), m04: person('support') },
    organizations: Object.fromEntries(
      chain.map((id, n) => [id, { type: id === 'o03' ? 'holding' : null, parent: chain[n - 1] ?? null }]),
    ),
    members: [
      ...crowd.map((id) => row(id, 'o05', 'staff')),
      row('m00', 'o00', 'boss'),
      row('m01', 'o05', 'boss'),
      row('m02', 'o03'),
      row('m07', 'o05', 'deputy'),
      row('m08', 'o04', 'junior'),
      row('m09', 'o04'),
      row('m10', 'o05', 'auditor'),
    ],
    defined: [{ organization: 'o05', name: 'auditor', permissions: ['a:x'] }],
    custom: [
      custom(null, 'support', null, 'a:x'),
      custom('o05', 'deputy', null, 'a:x'),
      custom('o04', 'senior', 'boss'),
      custom('o04', 'junior', 'senior'),
    ],
    grants: [
      grant('m05', null, 'root'),
      grant('m06', 'o05', 'boss'),
      grant('m09', 'o04', 'junior'),
      grant('m11', 'o05', 'deputy'),
    ],
  };
  const idsOf = async (list, request) =>
    (await allPages(list, request)).flat().map((item) => item.userId ?? item.organizationId);

  beforeAll(() => enter(world));

  it('finds members who hold a permission in each of the ways there are', async () => {
    expect(await idsOf(listMembers, { organizationId: 'o05', permission: 'a:x' })).toEqual(crowd.slice(0, 12));
  });

  it.each([
    ['a role, 32 levels down and no further', 'm00', chain.slice(0, 33)],
    ['the type of an ancestor', 'm02', chain.slice(4, 36)],
    ['a platform role', 'm03', chain],
    ['a platform grant', 'm05', chain],
    ['a grant', 'm06', chain.slice(5, 38)],
    ['a custom role, which hands nothing of its own down', 'm07', ['o05']],
    ['the grandparent of a custom role', 'm08', chain.slice(4, 37)],
    ['a granted custom role', 'm09', chain.slice(4, 37)],
    ['an organizationRole row', 'm10', ['o05']],
  ])('finds organizations through %s, as Check does', async (_, userId, expected) => {
    expect(await idsOf(listOrganizations, { userId, permission: 'a:x', limit: 16 })).toEqual(expected);
    const checks = chain.map((organizationId) => ({ userId, organizationId, permission: 'a:x' }));
    const { results } = await service.batchCheck({ checks, consistency: 'strong' });
    expect(chain.filter((_, n) => results[n].allowed)).toEqual(expected);
  });

  it('gives a short page with a cursor when a request runs out of work', async () => {
    const tight = new Lists(() => policy, opened.reader, TIGHT);
    const pages = await allPages((each) => tight.members(each), { organizationId: 'o05', role: 'auditor', limit: 1 });
    expect(pages[0]).toEqual([]);
    expect(pages.flat()).toMatchObject([{ userId: 'm10' }]);
  });

  it('refuses the cursor of another list', async () => {
    const { nextCursor: cursor } = await listMembers({ organizationId: 'o05', limit: 1 });
    const refusal = { code: 'invalid_request' };
    await expect(listMembers({ organizationId: 'o05', permission: 'a:x', cursor })).rejects.toMatchObject(refusal);
    await expect(listOrganizations({ userId: 'o05', cursor })).rejects.toMatchObject(refusal);
  });

  it.each(["x' or true --", 'staff\0', '\uD800', '%', 'staff,boss'])(
    'takes %j as a name and nothing more',
    async (text) => {
      expect(await idsOf(listMembers, { organizationId: 'o05', role: text })).toEqual([]);
      expect(await idsOf(listOrganizations, { userId: text, permission: 'a:x' })).toEqual([]);
      await expect(listMembers({ organizationId: text })).rejects.toMatchObject({ code: 'not_found' });
    },
  );

  it.each([
    ['bigint', 'integer'],
    ['uuid', 'uuid'],
    ['uuid', 'text'],
    ['citext', 'citext'],
  ])('lists by permission with %s ids, %s references and a table of platform roles', async (type, ref) => {
    const id = (n) => (type === 'uuid' ? `00000000-0000-0000-0000-00000000000${n}` : String(n));
    const values = (...rows) =>
      rows.map((row) => `('${row.map((v) => (Number.isInteger(v) ? id(v) : v)).join("', '")}')`).join();
    const schema = `${type}_${ref}`;
    await opened.pool.query(`
      create extension if not exists citext;
      create schema ${schema}
        create table people (id ${type}) create table powers (person ${ref}, role text)
        create table teams (id ${type}, parent ${ref}) create table seats (person ${ref}, team ${ref}, role text);
      insert into ${schema}.people values ${values([1], [2], [3])};
      insert into ${schema}.powers values ${values([3, 'root'])};
      insert into ${schema}.teams values ${values([4, 9], [5, 4], [6, 5])};
      insert into ${schema}.seats values ${values([1, 5, 'boss'], [1, 6, 'staff'], [2, 6, 'staff'], [3, 6, 'staff'])}`);
    const mapping = JSON.stringify({
      users: { table: `${schema}.people`, id: 'id' },
      userRoles: { table: `${schema}.powers`, userId: 'person', role: 'role' },
      organizations: { table: `${schema}.teams`, id: 'id', parentId: 'parent' },
      members: { table: `${schema}.seats`, userId: 'person', organizationId: 'team', role: 'role' },
    });
    const { db } = opened.reader.directory;
    const directory = new Directory(db, await mapSource(db, mapping, 'source.json'));
    const lists = new Lists(() => policy, new FactsReader(directory, () => true));
    const holding = (kind, request) => idsOf((each) => lists[kind](each), { ...request, permission: 'a:x', limit: 1 });
    expect(await holding('members', { organizationId: id(6) })).toEqual([1, 3].map(id));
    expect(await holding('organizations', { userId: id(1) })).toEqual([5, 6].map(id));
    expect(await holding('organizations', { userId: id(3) })).toEqual([4, 5, 6].map(id));
  });

  it('lists nothing from a schema with no organizations', async () => {
    const { db, source } = opened.reader.directory;
    const directory = new Directory(db, { ...source, organizations: null, members: null, organizationRoles: null });
    const lists = new Lists(() => policy, new FactsReader(directory, () => true));
    expect(await lists.organizations({ userId: 'm03', permission: 'a:x' })).toEqual({ data: [], nextCursor: null });
    await expect(lists.members({ organizationId: 'o05' })).rejects.toMatchObject({ code: 'not_found' });
  });
});
