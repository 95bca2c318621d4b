import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ask, facts, place, policyOf, SEED } from './policy.fixture.js';
import { conditions, PERMISSIONS, PLATFORM, policies, ROLES, verdict } from './reference.fixture.js';

const names = fc.subarray([...ROLES, 'ghost'], { maxLength: 2 });
const membership = fc.option(names, { freq: 3 });
const type = fc.constantFrom('t', 'other', null);
const ancestors = fc.array(
  fc.tuple(membership, type).map(([held, kind]) => place('up', held, kind)),
  { maxLength: 2 },
);
const people = fc
  .tuple(membership, fc.record({ platform: names, type, ancestors }))
  .map(([held, rest]) => facts(held, rest));

function reference(source, { user, organization }, permission) {
  const from = ({ membership, type }, key) =>
    membership && !PLATFORM.includes(permission)
      ? [
          ...membership.roles.flatMap((role) => conditions(source.orgRoles, role, key, permission)),
          ...conditions(source.orgTypes, type, key, permission),
        ]
      : [];
  const held = [
    ...user.platformRoles.flatMap((role) => conditions(source.platformRoles, role, 'allow', permission)),
    ...from(organization, 'allow'),
    ...organization.ancestors.flatMap((ancestor) => from(ancestor, 'below')),
  ];
  return verdict(source, held, permission, organization.membership);
}

it('agrees with a naive reading of any policy', () => {
  const seen = new Set();
  fc.assert(
    fc.property(policies(), fc.array(people, { minLength: 8, maxLength: 8 }), (source, everyone) => {
      const policy = policyOf({ permissions: PERMISSIONS, platformPermissions: PLATFORM, ...source });
      const all = [...PERMISSIONS, ...PLATFORM];
      for (const who of everyone) {
        const set = policy.resolve(who);
        const actual = all.map((permission) => ({
          reason: ask(policy, who, permission),
          certain: set.permissions.includes(permission),
          conditional: set.conditionalPermissions.includes(permission),
        }));
        expect(actual).toEqual(all.map((permission) => reference(source, who, permission)));
        for (const { reason } of actual) seen.add(reason);
      }
    }),
    { ...SEED, numRuns: 150 },
  );
  expect(seen.size).toBe(5);
});
