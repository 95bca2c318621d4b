import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ask, facts, place, policyOf, SEED } from './policy.fixture.js';

const PERMISSIONS = ['a:x', 'a:y', 'b:x'];
const PLATFORM = ['p:x'];
const ROLES = ['r0', 'r1', 'r2'];
const OUTCOMES = { true: true, false: false, 'context.absent': 'error' };

const when = fc.constantFrom(...Object.keys(OUTCOMES));
const patterns = fc.subarray([...PERMISSIONS, '*', 'a:*', '*:x'], { minLength: 1, maxLength: 2 });
const grants = fc
  .array(
    fc.oneof(
      patterns,
      fc.record({ permissions: patterns, when }).map((item) => [item]),
    ),
    { maxLength: 2 },
  )
  .map((items) => items.flat());
const common = { allow: grants, except: fc.oneof(fc.constant([]), patterns) };
const roles = (keys) =>
  fc.record(
    Object.fromEntries(
      ROLES.map((name, i) => [name, fc.record({ ...keys, inherits: fc.subarray(ROLES.slice(i + 1)) })]),
    ),
  );
const policies = fc.record({
  platformRoles: roles(common),
  orgRoles: roles({ ...common, below: grants }),
  orgTypes: fc.record({ t: fc.record({ ...common, below: grants }) }),
  rules: fc
    .array(fc.record({ deny: patterns, when }), { maxLength: 2 })
    .map((rules) => rules.map((rule, i) => ({ name: `n${i}`, ...rule }))),
});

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

const covers = (list, permission) => list.some((p) => new RegExp(`^${p.replace('*', '.*')}$`).test(permission));

/** The conditions under which an entry holds a permission, read straight off the source. */
function conditions(section, name, key, permission) {
  const entry = section[name];
  if (!entry || covers(entry.except, permission)) return [];
  return [
    ...entry[key].filter((item) => covers(item.permissions ?? [item], permission)).map((item) => item.when ?? 'always'),
    ...(entry.inherits ?? []).flatMap((parent) => conditions(section, parent, key, permission)),
  ];
}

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
  const rules = source.rules.filter((rule) => covers(rule.deny, permission));
  const certain = held.includes('always') && rules.length === 0;

  let reason = 'granted';
  if (held.length === 0) reason = organization.membership ? 'missing_permission' : 'not_member';
  else if (!held.includes('always') && !held.includes('true')) reason = 'condition_failed';
  else if (rules.some((rule) => OUTCOMES[rule.when] !== false)) reason = 'denied_by_rule';
  return { reason, certain, conditional: held.length > 0 && !certain };
}

it('agrees with a naive reading of any policy', () => {
  const seen = new Set();
  fc.assert(
    fc.property(policies, fc.array(people, { minLength: 8, maxLength: 8 }), (source, everyone) => {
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
