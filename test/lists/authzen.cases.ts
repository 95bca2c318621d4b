import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { SEED } from '../../libs/policy/src/policy.fixture.js';
import * as reference from './reference.js';
import { EVERY_PERMISSION, ORGANIZATIONS, tidy, USERS, worlds } from './worlds.js';

const TYPES = ['organization', 't', 'other'];

/** Follows the tokens to the end. */
async function searchAll(search, request, limit) {
  const found = [];
  let token;
  do {
    const { page, results } = await search({ ...request, page: { limit, token } });
    expect(results.length).toBeLessThanOrEqual(limit);
    found.push(...results.map(({ id, name }) => id ?? name));
    token = page.next_token;
  } while (token !== '' && found.length < 100);
  return found;
}

export function authzenCases(service, enter) {
  it('gives AuthZEN evaluations, batches and searches that all agree with a naive evaluator', async () => {
    const focus = fc.record({
      user: fc.constantFrom(...USERS),
      id: fc.constantFrom(...ORGANIZATIONS),
      name: fc.constantFrom(...EVERY_PERMISSION),
      limit: fc.integer({ min: 1, max: 3 }),
    });
    const seen = { allowed: 0, ofAnotherType: 0 };

    const property = fc.asyncProperty(worlds.map(tidy), focus, async (drawn, { limit, ...at }) => {
      const world = {
        ...drawn,
        source: {
          ...drawn.source,
          orgTypes: { ...drawn.source.orgTypes, other: { allow: [], below: [], except: [] } },
        },
      };
      await enter(world);
      const { evaluator, searcher } = service();
      const grants = ({ user, id, name }) => reference.decision(world, user, id, name).reason === 'granted';
      const allows = (q) => grants(q) && ['organization', world.organizations[q.id].type].includes(q.type);
      const request = ({ user, type, id, name }) => ({
        subject: { type: 'user', id: user },
        action: { name },
        resource: { type, id },
      });

      const questions = USERS.flatMap((user) =>
        ORGANIZATIONS.flatMap((id) =>
          TYPES.flatMap((type) => EVERY_PERMISSION.map((name) => ({ user, id, type, name }))),
        ),
      );
      const single = await Promise.all(questions.map((q) => evaluator.evaluation(request(q))));
      expect(single.map(({ decision }) => decision)).toEqual(questions.map(allows));
      expect(await evaluator.evaluations({ evaluations: questions.map(request) })).toEqual({ evaluations: single });
      seen.allowed += questions.filter(allows).length;
      seen.ofAnotherType += questions.filter((q) => grants(q) && !allows(q)).length;

      const members = reference
        .members(world, { organizationId: at.id, permission: at.name })
        .map(({ userId }) => userId);
      for (const type of TYPES) {
        const q = { ...at, type };
        const kinds = ['subjects', 'resources', 'actions'];
        const found = kinds.map((kind) => searchAll((each) => searcher[kind](each), request(q), limit));
        expect(await Promise.all(found)).toEqual([
          members.filter((user) => allows({ ...q, user })),
          ORGANIZATIONS.filter((id) => allows({ ...q, id })),
          EVERY_PERMISSION.filter((name) => allows({ ...q, name })),
        ]);
      }
    });
    await fc.assert(property, { ...SEED, numRuns: Number(process.env.LIST_RUNS ?? 15), endOnFailure: true });
    expect(Math.min(seen.allowed, seen.ofAnotherType)).toBeGreaterThan(100);
  });
}
