import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { explain } from './index.js';
import { ask, policyOf, SEED } from './policy.fixture.js';
import {
  conditions,
  people,
  peopleOnResources,
  PERMISSIONS,
  PLATFORM,
  policies,
  resourceSections,
  verdict,
} from './reference.fixture.js';

const ALL = [...PERMISSIONS, ...PLATFORM];

function reference(source, { user, organization, resource }, permission) {
  const from = ({ membership, type }, key) =>
    membership
      ? [
          ...membership.roles.flatMap((role) => conditions(source.orgRoles, role, key, permission)),
          ...conditions(source.orgTypes, type, key, permission),
        ]
      : [];
  let belongs = Boolean(organization.membership);
  const heldOn = ([here, ...above]) => {
    if (!here) {
      if (resource?.detached) return [];
      return [...from(organization, 'allow'), ...organization.ancestors.flatMap((ancestor) => from(ancestor, 'below'))];
    }
    const { inherit = 'always', guests = false, roles = {} } = source.resources[here.type] ?? {};
    const counts = Boolean(organization.membership) || guests;
    const names = counts ? here.roles.map(({ name }) => name) : [];
    const direct = (counts && here.permissions) || [];
    belongs ||= names.length + direct.length > 0;
    const inherits = inherit === 'always' || (inherit === 'unless-member' && names.length === 0);
    return [
      ...names.flatMap((name) => conditions(roles, name, 'allow', permission)),
      ...(direct.includes(permission) ? ['always'] : []),
      ...(inherits ? heldOn(above) : []),
    ];
  };
  const inTree = heldOn(resource ? [resource, ...resource.ancestors] : []);
  const held = [
    ...user.platformRoles.flatMap((role) => conditions(source.platformRoles, role, 'allow', permission)),
    ...(PLATFORM.includes(permission) ? [] : inTree),
  ];
  return verdict(source, held, permission, belongs);
}

it.each([
  ['in an organization', people],
  ['on a resource', peopleOnResources],
])('agrees with a naive reading of any policy, %s', (_name, askers) => {
  const seen = new Set();
  const crowds = fc.array(askers, { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(policies(), resourceSections(), crowds, (rest, resources, everyone) => {
      const source = { ...rest, resources };
      const policy = policyOf({ permissions: PERMISSIONS, platformPermissions: PLATFORM, ...source });
      for (const who of everyone) {
        const set = policy.resolve(who);
        const actual = ALL.map((permission) => ({
          reason: ask(policy, who, permission),
          certain: set.permissions.includes(permission),
          conditional: set.conditionalPermissions.includes(permission),
        }));
        expect(actual).toEqual(ALL.map((permission) => reference(source, who, permission)));
        for (const { reason } of actual) seen.add(reason);
      }
    }),
    { ...SEED, numRuns: 150 },
  );
  expect(seen.size).toBe(5);
});

it('marks as ignored only roles without which every answer is the same', () => {
  let marked = 0;
  fc.assert(
    fc.property(policies(), resourceSections(), peopleOnResources, (rest, resources, who) => {
      const policy = policyOf({ permissions: PERMISSIONS, ...rest, resources });
      const { roles } = explain(policy.resolve(who), { permission: 'a:x', facts: who }).explanation;
      const onResources = roles.filter(({ kind }) => kind === 'resourceRole');
      const flags = onResources.values();
      const [first, ...ancestors] = [who.resource!, ...who.resource!.ancestors].map((it) => ({
        ...it,
        roles: it.roles.filter(() => !flags.next().value!.ignored),
      }));
      const without = { ...who, resource: { ...first, ancestors } };
      marked += onResources.filter(({ ignored }) => ignored).length;
      expect(PERMISSIONS.map((it) => ask(policy, without, it))).toEqual(PERMISSIONS.map((it) => ask(policy, who, it)));
    }),
    { ...SEED, numRuns: 100 },
  );
  expect(marked).toBeGreaterThan(20);
});
