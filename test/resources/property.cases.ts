import { expect, it } from '@jest/globals';
import { withSite, type Site } from '../mappings/site.js';
import { Random } from '../simulation/random.js';
import { expectSame, filtered, holders, listed } from './asking.js';
import { randomPolicy } from './policies.js';
import { Reference } from './reference.js';
import { PERMISSIONS, randomMapping, TABLE_OF, TYPES, World } from './worlds.js';

// RESOURCE_SEED=n replays one case. RESOURCE_RUNS=n plays that many, from RESOURCE_SEED or else from 1.
const { RESOURCE_SEED, RESOURCE_RUNS } = process.env;
const FIRST = Number(RESOURCE_SEED ?? 1);
const USUAL_RUNS = 10;
const RUNS = Number(RESOURCE_RUNS ?? (RESOURCE_SEED ? 1 : USUAL_RUNS));
const WRITES = 10;

type Count = (name: string, amount?: number) => void;

/** Asks every question, so that each later write meets a full cache. */
async function expectChecks(site: Site, reference: Reference, { ids }: World, count: Count) {
  const subjects = ids.user.flatMap((userId) =>
    TYPES.flatMap((type) => ids[type].map((id) => ({ userId, resource: { type, id } }))),
  );
  count('kept', subjects.filter((subject) => site.isCached(subject)).length);
  const checks = subjects.flatMap((subject) => PERMISSIONS.map((permission) => ({ ...subject, permission })));
  const { results } = await site.service.batchCheck({ checks });
  for (const [at, { userId, resource, permission }] of checks.entries()) {
    const reason = reference.reason(userId, resource.type, resource.id, permission);
    expectSame(checks[at], results[at], { allowed: reason === 'granted', reason });
    count(reason);
  }
}

async function expectLists(site: Site, reference: Reference, { ids }: World, random: Random, count: Count) {
  const [userId, permission] = [random.pick(ids.user), random.pick(PERMISSIONS)];
  const allows = (user, type, id) => reference.reason(user, type, id, permission) === 'granted';
  const idsOf = (type) => ids[type === 'organization' ? 'org' : type];

  for (const resourceType of [...TYPES, 'organization']) {
    const organizationId = random.chance(0.5) ? undefined : random.pick([ids.org[0], ...ids.org]);
    const request = { userId, permission, resourceType, organizationId };
    const expected = idsOf(resourceType)
      .filter((id) => allows(userId, resourceType, id))
      .filter((id) => organizationId === undefined || reference.placeOf(resourceType, id) === organizationId)
      .sort();
    const alias = random.pick([undefined, 't0', 'rc1', 'listed', 'a"$1']);
    expectSame(request, await filtered(site, TABLE_OF[resourceType], { ...request, alias }), expected);
    if (random.chance(0.3))
      expectSame(request, await listed(site, { ...request, limit: 1 + random.below(4) }), expected);
    count('filtered', expected.length);
  }

  const type = random.pick([...TYPES, 'organization']);
  const request = { type, id: random.pick<string>(idsOf(type)), permission, limit: 1 + random.below(3) };
  if (reference.placeOf(type, request.id) === undefined) {
    return expect(holders(site, request)).rejects.toMatchObject({ code: 'not_found' });
  }
  const expected = ids.user.filter((user) => allows(user, type, request.id)).sort();
  expectSame(request, await holders(site, request), expected);
  count('holders', expected.length);
}

/** These tables are small, so some sets of ids are made to seem too large to be listed. */
function withLargeSets({ directory }: Site, random: Random) {
  const lookUp = directory.lookUp.bind(directory);
  directory.lookUp = async (text, values) =>
    Object.fromEntries(
      Object.entries(await lookUp(text, values)).map(([at, ids]) => [at, random.chance(0.3) ? null : ids]),
    );
}

async function play(url: string, seed: number, count: Count) {
  const random = new Random(seed);
  const world = new World(random);
  const [mapping, policy] = [randomMapping(random), randomPolicy(random)];
  let last = 'none';

  await withSite(url, { ddl: `${world.ddl}\n${world.fill().join(';\n')}`, mapping, policy }, async (site) => {
    withLargeSets(site, random);
    for (let done = 0; done <= WRITES; done++) {
      if (done > 0) await site.client.query((last = `${world.write()}; ${world.write()}`));
      const changes = await site.catchUp();
      if (done > 0)
        expect(changes.filter(({ userId, organizationId }) => (userId ?? organizationId) === undefined)).toEqual([]);
      const reference = new Reference(await world.read(site.client), mapping, policy);
      await expectChecks(site, reference, world, count);
      await expectLists(site, reference, world, random, count);
    }
  }).catch((error) => {
    const lines = [
      `RESOURCE_SEED=${seed}`,
      JSON.stringify(mapping),
      JSON.stringify(policy),
      `The last writes: ${last}`,
    ];
    throw new Error(`${lines.join('\n')}\n${error.message}`, { cause: error });
  });
}

export function propertyCases(url: () => string) {
  it(
    `checks, lists and filters as a plain reference does, under ${RUNS} random trees and policies from seed ${FIRST}`,
    async () => {
      const totals: Record<string, number> = {};
      const count: Count = (name, amount = 1) => void (totals[name] = (totals[name] ?? 0) + amount);
      for (let seed = FIRST; seed < FIRST + RUNS; seed++) await play(url(), seed, count);
      if (RESOURCE_RUNS) console.info(totals);
      if (RUNS < USUAL_RUNS) return;

      // Empty tables would agree with the reference too, and so would a cache that keeps nothing.
      const reasons = [
        'granted',
        'condition_failed',
        'denied_by_rule',
        'missing_permission',
        'not_member',
        'unknown_resource',
      ];
      expect([...reasons, 'kept', 'filtered', 'holders'].filter((name) => !(totals[name] >= 3 * RUNS))).toEqual([]);
    },
    60_000 + RUNS * 15_000,
  );
}
