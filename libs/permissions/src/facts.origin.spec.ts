import { expect, it } from '@jest/globals';
import { facts, policyOf } from '../../policy/src/policy.fixture.js';
import { CachedFacts } from './cached-facts.js';
import { factsOrigin } from './facts.origin.js';

const permissions = Array.from({ length: 5000 }, (_, n) => `p${n}`);
const policy = policyOf({ permissions, orgRoles: { owner: { allow: ['*'] }, viewer: { allow: ['p0'] } } });
const origin = factsOrigin(undefined, () => policy, undefined);
const subject = { userId: 'u1', organizationId: 'o1' };

function stored(given) {
  const cached = new CachedFacts(given);
  cached.under(policy);
  return JSON.stringify(origin.encode(cached, subject));
}

it('shows a small permission set in an entry for Redis', () => {
  expect(JSON.parse(stored(facts(['viewer'])))).toMatchObject({ permissions: ['p0'] });
});

it('keeps an entry small however large the set is, and still reads it back', () => {
  const text = stored(facts(['owner']));
  expect(text.length).toBeLessThan(1000);
  expect(origin.decode(JSON.parse(text)).under(policy).permissions).toEqual(permissions);
});

it('leaves large facts to Postgres', () => {
  const text = stored(facts(permissions));
  expect(text.length).toBeLessThan(1000);
  expect(origin.decode(JSON.parse(text))).toBeUndefined();
});
