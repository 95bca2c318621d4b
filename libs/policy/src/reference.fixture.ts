import fc from 'fast-check';
import { facts, node, on, place } from './policy.fixture.js';

export const PERMISSIONS = ['a:x', 'a:y', 'b:x'];
export const PLATFORM = ['p:x'];
export const ROLES = ['r0', 'r1', 'r2'];
export const OUTCOMES = { true: true, false: false, 'context.absent': 'error' };

function parts(whens) {
  const when = fc.constantFrom(...whens);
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
  return { when, patterns, grants, common, roles };
}

/** The roles, types and rules of a policy, whose conditions are among `whens`. */
export function policies(whens = Object.keys(OUTCOMES)) {
  const { when, patterns, grants, common, roles } = parts(whens);
  return fc.record({
    platformRoles: roles(common),
    orgRoles: roles({ ...common, below: grants }),
    orgTypes: fc.record({ t: fc.record({ ...common, below: grants }) }),
    rules: fc
      .array(fc.record({ deny: patterns, when }), { maxLength: 2 })
      .map((rules) => rules.map((rule, i) => ({ name: `n${i}`, ...rule }))),
  });
}

/** The `resources` of a policy. Each type, and each key of one, may be left out. */
export function resourceSections() {
  const { common, roles } = parts(Object.keys(OUTCOMES));
  const keys = {
    inherit: fc.constantFrom('always', 'unless-member', 'never'),
    guests: fc.boolean(),
    roles: roles(common),
  };
  const type = fc.record(keys, { requiredKeys: [] });
  return fc.record({ board: type, card: type }, { requiredKeys: [] });
}

const names = fc.subarray([...ROLES, 'ghost'], { maxLength: 2 });
const membership = fc.option(names, { freq: 3 });
const type = fc.constantFrom('t', 'other', null);
const ancestors = fc.array(
  fc.tuple(membership, type).map(([held, kind]) => place('up', held, kind)),
  { maxLength: 2 },
);

export const people = fc
  .tuple(membership, fc.record({ platform: names, type, ancestors }))
  .map(([held, rest]) => facts(held, rest));

const nodes = fc
  .tuple(fc.constantFrom('board', 'card'), names, fc.option(fc.constant(['b:x']), { freq: 2, nil: undefined }))
  .map(([kind, held, permissions]) => ({ ...node(kind, ...held), permissions }));

export const peopleOnResources = fc
  .tuple(people, nodes, fc.array(nodes, { maxLength: 3 }), fc.constantFrom(undefined, undefined, true as const))
  .map(([who, first, above, detached]) => on(who, { ...first, detached }, ...above));

const covers = (list, permission) => list.some((p) => new RegExp(`^${p.replace('*', '.*')}$`).test(permission));

/** The conditions under which an entry holds a permission, read straight off the source. */
export function conditions(section, name, key, permission) {
  const entry = section[name];
  if (!entry || covers(entry.except, permission)) return [];
  return [
    ...entry[key].filter((item) => covers(item.permissions ?? [item], permission)).map((item) => item.when ?? 'always'),
    ...(entry.inherits ?? []).flatMap((parent) => conditions(section, parent, key, permission)),
  ];
}

/** `held` lists the conditions under which the user holds the permission; `outcomes` says what each comes to. */
export function verdict(source, held, permission, isMember, outcomes = OUTCOMES) {
  const rules = source.rules.filter((rule) => covers(rule.deny, permission));
  const certain = held.includes('always') && rules.length === 0;

  let reason = 'granted';
  if (held.length === 0) reason = isMember ? 'missing_permission' : 'not_member';
  else if (!held.some((when) => when === 'always' || outcomes[when] === true)) reason = 'condition_failed';
  else if (rules.some((rule) => outcomes[rule.when] !== false)) reason = 'denied_by_rule';
  return { reason, certain, conditional: held.length > 0 && !certain };
}
