import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { decide, decideRoleChange, loadPolicy } from '#policy';
import { definitionOf } from './definitions.js';

const PERMISSIONS = ['read', 'export', 'invite'];
/** A policy may take any of these names, and so may a custom role while the policy has not. */
const NAMES = ['a', 'b', 'c', 'd', 'e'];
const CONTEXTS = NAMES.flatMap((role) => [true, false].map((flag) => ({ role, flag })));

const name = fc.constantFrom(...NAMES);
const some = fc.subarray(PERMISSIONS, { minLength: 1 });
const when = fc.oneof(
  fc.constantFrom('context.flag', 'context.role in subject.roles', 'size(subject.roles) > 1'),
  name.map((role) => `"${role}" in subject.roles`),
  name.map((role) => `!("${role}" in subject.roles)`),
  name.map((role) => `context.flag && subject.roles.exists(r, r == "${role}")`),
  name.map((role) => `context.flag || !("${role}" in subject.roles)`),
  fc.tuple(name, name).map(([one, other]) => `"${one}" in subject.roles && !("${other}" in subject.roles)`),
  fc.tuple(name, name).map(([one, other]) => `"${one}" in subject.roles && !("${other}" in target.roles)`),
);
const grants = fc.array(fc.oneof(fc.constantFrom(...PERMISSIONS), fc.record({ permissions: some, when })), {
  maxLength: 3,
});

const policies = fc.subarray(NAMES, { minLength: 1, maxLength: 3 }).chain((roles) =>
  fc
    .record({
      entries: fc.tuple(...roles.map(() => fc.record({ allow: grants, below: fc.subarray(['read']) }))),
      assigns: fc.subarray(roles, { minLength: 1 }),
      byPermission: fc.subarray(roles),
      type: fc.oneof(fc.constant([]), grants),
      rules: fc.array(fc.record({ deny: some, when }), { maxLength: 2 }),
    })
    .map(({ entries, assigns, byPermission, type, rules }) => ({
      version: 1,
      permissions: PERMISSIONS,
      orgRoles: { boss: { assigns }, ...Object.fromEntries(roles.map((role, at) => [role, entries[at]])) },
      orgTypes: { team: { allow: type } },
      assigns: { invite: byPermission },
      rules: rules.map((rule, at) => ({ name: `rule${at}`, ...rule })),
    })),
);
const creations = fc.array(fc.record({ name, parent: fc.option(name), permissions: fc.subarray(PERMISSIONS) }), {
  maxLength: 3,
});

/** As the admin API would: a name means the policy's role first, and a request that names nothing is refused. */
function create(stored, policy, { name, parent, permissions }) {
  const builtIn = policy.orgRoles.has(parent);
  if (policy.orgRoles.has(name) || stored.has(name) || (parent !== null && !builtIn && !stored.has(parent))) return;
  const links = { parentId: builtIn ? null : parent, parentRole: builtIn ? parent : null };
  stored.set(name, { id: name, organizationId: 'o', name, permissions, ...links });
}

/** The facts of a member, in the organization and in a child of it. A check reads only the roles that are held. */
function placesOf(id, roles, all = []) {
  const user = { id, email: null, disabled: false, platformRoles: [] };
  const definitions = all.filter((role) => roles.includes(role.name));
  const here = { id: 'o', type: 'team', membership: roles.length > 0 ? { roles, managerId: null, definitions } : null };
  return [
    { user, organization: { ...here, ancestors: [] } },
    { user, organization: { id: 'child', type: null, membership: null, ancestors: [here] } },
  ];
}

/** Everything that a holder may do, as text. Each check is about a holder of the role in its context. */
function abilities(policy, roles, definitions) {
  return placesOf('target', roles, definitions).flatMap((facts, place) => {
    const set = policy.resolve(facts);
    const about = (role) => ({ id: 'other', facts: placesOf('other', [role], definitions)[place] });
    const checks = PERMISSIONS.flatMap((permission) => CONTEXTS.map((context) => ({ permission, context })));
    return checks
      .filter((check) => decide(set, { ...check, facts, target: about(check.context.role) }).allowed)
      .map((check) => `${facts.organization.id} ${JSON.stringify(check)}`);
  });
}

const subsets = (items) => items.reduce((all, item) => [...all, ...all.map((set) => [...set, item])], [[]]).slice(1);

it("gives a holder no more than one choice among the actor's assignable policy roles would", () => {
  const seen = { allowed: 0, refused: 0 };
  const history = fc.array(fc.tuple(policies, creations), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(history, (reloads) => {
      const stored = new Map();
      for (const [source, created] of reloads) {
        const policy = loadPolicy(JSON.stringify(source), 'policy.json');
        for (const role of created) create(stored, policy, role);
        const definitions = [...stored.values()].map((role) => definitionOf(role, stored));
        const custom = [...stored.keys()].filter((role) => !policy.orgRoles.has(role));
        const offers = subsets(source.orgRoles.boss.assigns).map((roles) => abilities(policy, roles, definitions));
        const [[actor], [target]] = [placesOf('actor', ['boss']), placesOf('target', [])];
        if (decide(policy.resolve(actor), { permission: 'invite', facts: actor }).allowed) continue;

        for (const roles of custom.flatMap((role) => NAMES.map((other) => [...new Set([role, other])]))) {
          const { allowed } = decideRoleChange(policy, { actor, target, roles, holders: {}, definitions });
          seen[allowed ? 'allowed' : 'refused']++;
          if (!allowed) continue;
          const given = abilities(policy, roles, definitions);
          expect(offers.map((offered) => given.filter((it) => !offered.includes(it)))).toContainEqual([]);
        }
      }
    }),
    { seed: 12, numRuns: 400 },
  );
  expect(Math.min(seen.allowed, seen.refused)).toBeGreaterThan(200);
});
