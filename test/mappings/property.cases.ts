import { isDeepStrictEqual } from 'node:util';
import { expect, it } from '@jest/globals';
import { allPages } from '../lists/service.js';
import { Random } from '../simulation/random.js';
import { randomMapping } from './mappings.js';
import { distinct, PERMISSIONS, Reference } from './reference.js';
import { withSite, type Site } from './site.js';
import { Tables } from './tables.js';

// MAPPING_SEED=n replays one case. MAPPING_RUNS=n plays that many, from MAPPING_SEED or else from 1.
const { MAPPING_SEED, MAPPING_RUNS } = process.env;
const FIRST = Number(MAPPING_SEED ?? 1);
const RUNS = Number(MAPPING_RUNS ?? (MAPPING_SEED ? 1 : 16));
const WRITES = 20;
const ROLES = ['boss', 'clerk', 'extra', '1', 'true'];

/** Quicker than `expect` where the two agree, as they do many thousands of times. */
function expectSame(about: object, actual: unknown, expected: unknown) {
  if (!isDeepStrictEqual(actual, expected)) expect({ about, value: actual }).toEqual({ about, value: expected });
}

/** The product's facts, in the reference's terms. */
function plainly({ user, organization }) {
  const value = ({ json, int, micros }) => (int ? Number(int) : micros ? new Date(micros / 1000).toISOString() : json);
  const values = (attributes = {}) => Object.fromEntries(Object.entries(attributes).map(([k, it]) => [k, value(it)]));
  const held = (roles, permissions = []) => ({ roles: distinct(roles), permissions: distinct(permissions) });
  const membership = (it) =>
    it && {
      ...held(it.roles, it.permissions),
      defined: distinct((it.definitions ?? []).flatMap((d) => d.permissions)),
    };
  return {
    user: user && {
      disabled: user.disabled,
      ...held(user.platformRoles, user.permissions),
      attributes: values(user.attributes),
    },
    organization: organization && {
      membership: membership(organization.membership),
      above: organization.ancestors.map((it) => ({ id: it.id, membership: membership(it.membership) })),
      attributes: values(organization.attributes),
    },
  };
}

/** Every role that an explanation should show, with where it is held. */
function explained({ user, organization }, organizationId) {
  if (!user) return [];
  const places = organization ? [{ ...organization, id: organizationId }, ...organization.above] : [];
  const held = places.flatMap(({ id, membership }) => (membership?.roles ?? []).map((role) => `${role}@${id}`));
  return distinct([...user.roles.map((role) => `${role}@`), ...held]);
}

async function expectAnswers({ cache, service }: Site, reference: Reference, subjects, random: Random, count) {
  const entries = await Promise.all(subjects.map((subject) => cache.get(subject, false)));
  for (const [index, subject] of subjects.entries()) {
    const facts = reference.facts(subject);
    expectSame(subject, plainly(entries[index].value.of(subject)), facts);
    const toExplain = random.pick(PERMISSIONS);
    for (const permission of PERMISSIONS) {
      const request = { ...subject, permission, explain: permission === toExplain };
      const { allowed, reason, explanation } = await service.check(request);
      const expected = reference.reason(facts, permission);
      expectSame(request, [allowed, reason], [expected === 'granted', expected]);
      count(expected);
      if (!request.explain) continue;
      const roles = distinct(explanation.roles.map(({ name, organizationId = '' }) => `${name}@${organizationId}`));
      const isDecided = explanation.decidedBy !== undefined;
      const isNamed = expected === 'granted' || expected === 'condition_failed';
      expectSame(request, [roles, isDecided], [explained(facts, subject.organizationId), isNamed]);
    }
  }
}

async function expectLists({ service, directory }: Site, reference: Reference, ids, random: Random, count) {
  // Mostly ask about a user, an organization and a permission that belong together, or the lists would be empty.
  const all = ids.flatMap((userId) =>
    ids.flatMap((organizationId) => PERMISSIONS.map((permission) => ({ userId, organizationId, permission }))),
  );
  const allowed = all.filter((question) => reference.allows(question, question.permission));
  const { userId, organizationId, permission } = random.pick(allowed.length > 0 && random.chance(0.8) ? allowed : all);
  const limit = 1 + random.below(4);
  const expectIds = (about, found, expected) => {
    expectSame(about, found.toSorted(), expected.toSorted());
    count('listed', expected.length);
  };
  const search = async (properties) => {
    const resource = { type: 'doc', id: 'any', properties };
    const { results } = await service.searcher.subjects({
      subject: { type: 'user' },
      action: { name: permission },
      resource,
    });
    return results.map(({ id }) => id);
  };

  const own = { userId, limit, ...(random.chance(0.7) && { permission }) };
  const places = (await allPages((request) => service.listOrganizations(request), own)).flat();
  expectIds(
    own,
    places.map((it) => it.organizationId),
    reference.organizationsOf(userId, own.permission),
  );
  if (random.chance(0.3)) {
    expectIds(
      { permission },
      await search({}),
      ids.filter((userId) => reference.allows({ userId }, permission)),
    );
  }

  const filter = random.pick([{}, { permission }, { permission }, { role: random.pick(ROLES) }]);
  const members = allPages((request) => service.listMembers(request), { organizationId, limit, ...filter });
  if (!reference.facts({ userId, organizationId }).organization) {
    return expect(members).rejects.toMatchObject({ code: 'not_found' });
  }
  const listed = (await members).flat().map((it) => it.userId);
  expectIds({ organizationId, ...filter }, listed, reference.membersOf(organizationId, filter));
  if (random.chance(0.3)) {
    const expected = reference.membersOf(organizationId, { permission });
    expectIds({ organizationId, permission }, await search({ organizationId }), expected);
  }

  const everyone = ids.map((userId) => reference.facts({ userId, organizationId }));
  const counted = (all) =>
    Object.fromEntries(
      ROLES.map((role) => [role, all.filter((it) => it.organization.membership?.roles.includes(role)).length]),
    );
  const { holders, disabledHolders } = await directory.loadRoleChange(
    { organizationId, countRoles: ROLES },
    Date.now(),
  );
  expectSame(
    { organizationId },
    [holders, disabledHolders],
    [counted(everyone), counted(everyone.filter(({ user }) => user?.disabled))],
  );
}

async function play(url: string, seed: number, count: (name: string, amount?: number) => void) {
  const random = new Random(seed);
  const tables = new Tables(random);
  const mapping = randomMapping(random, tables);
  const named = new Set(JSON.stringify(mapping).match(/\w+/g));
  const columns = Object.keys(tables.types.people).filter((column) => named.has(column));
  const subjects = tables.ids.flatMap((userId) => [
    { userId },
    ...tables.ids.map((organizationId) => ({ userId, organizationId })),
  ]);
  let last: unknown = 'none';

  await withSite(url, { ddl: tables.ddl, mapping }, async (site) => {
    for (const statement of tables.fill()) await site.client.query(statement);
    await site.catchUp();
    let reference = new Reference(tables, mapping);
    await expectAnswers(site, reference, subjects, random, count);

    for (let done = 0; done < WRITES; done++) {
      expect(subjects.filter((subject) => !site.isCached(subject))).toEqual([]);
      const { statements, isUnread } = tables.write(columns);
      last = statements;
      for (const statement of ['begin', ...statements, 'commit']) await site.client.query(statement);
      const changes = await site.catchUp();
      if (isUnread) expect(changes).toEqual([]);
      expect(changes.filter(({ userId, organizationId }) => (userId ?? organizationId) === undefined)).toEqual([]);

      const before = reference;
      reference = new Reference(tables, mapping);
      for (const subject of subjects) {
        const isChanged = !isDeepStrictEqual(before.facts(subject), reference.facts(subject));
        if (isChanged) expectSame(subject, { isCached: site.isCached(subject) }, { isCached: false });
        count(isChanged ? 'changed' : site.isCached(subject) ? 'kept' : 'dropped unchanged');
      }
      await expectAnswers(site, reference, subjects, random, count);
      await expectLists(site, reference, tables.ids, random, count);
    }
  }).catch((error) => {
    const lines = [`MAPPING_SEED=${seed}`, JSON.stringify(mapping), `The last write: ${JSON.stringify(last)}`];
    throw new Error(`${lines.join('\n')}\n${error.message}`, { cause: error });
  });
}

export function propertyCases(url: () => string) {
  it(
    `answers, forgets and lists as a plain reference does, under ${RUNS} random mappings from seed ${FIRST}`,
    async () => {
      const totals: Record<string, number> = {};
      const count = (name, amount = 1) => void (totals[name] = (totals[name] ?? 0) + amount);
      for (let seed = FIRST; seed < FIRST + RUNS; seed++) await play(url(), seed, count);
      if (MAPPING_RUNS) console.info(totals);
      if (RUNS < 16) return;

      // Empty tables would agree with the reference too, and so would a cache that keeps nothing.
      const reasons = [
        'granted',
        'condition_failed',
        'missing_permission',
        'not_member',
        'user_disabled',
        'unknown_user',
      ];
      const rare = [...reasons, 'unknown_organization', 'changed', 'listed'].filter((it) => !(totals[it] >= 5 * RUNS));
      expect(rare).toEqual([]);
      expect(totals.kept).toBeGreaterThan(totals['dropped unchanged']);
    },
    60_000 + RUNS * 15_000,
  );
}
