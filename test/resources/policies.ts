import type { Random } from '../simulation/random.js';
import { PERMISSIONS, ROLES, TYPES } from './worlds.js';

/** True, false, or undefined for CEL's error. */
type Meaning = (seen) => boolean | undefined;

const ATOMS: [string, Meaning][] = [
  ['resource.attributes.label == "open"', ({ label }) => (label === undefined ? undefined : label === 'open')],
  ['resource.attributes.label != null', ({ label }) => (label === undefined ? undefined : label !== null)],
  ['resource.attributes.label in ["shut", null]', ({ label }) => (label === undefined ? undefined : label !== 'open')],
  ['resource.attributes.size > 2', ({ size }) => (size === null || size === undefined ? undefined : Number(size) > 2)],
  ['resource.attributes.absent == 1', () => undefined],
  ['"r1" in resource.roles', ({ roles }) => roles.includes('r1')],
  ['size(resource.roles) == 0', ({ roles }) => roles.length === 0],
  ['"r0" in subject.roles', ({ orgRoles }) => orgRoles.includes('r0')],
  ['subject.isMember', ({ isMember }) => isMember],
  ['organization.attributes.label == "open"', ({ orgLabel }) => orgLabel === 'open'],
  [
    'organization.attributes.label == resource.attributes.label',
    ({ label, orgLabel }) => (label === undefined ? undefined : label === orgLabel),
  ],
];

/** What each condition of the policies below means, by its text. */
export const MEANINGS = new Map<string, Meaning>();

function randomCondition(random: Random, depth = 0): [string, Meaning] {
  if (depth > 1 || random.chance(0.5)) return random.pick(ATOMS);
  const [[a, first], [b, second]] = [randomCondition(random, depth + 1), randomCondition(random, depth + 1)];
  const joined = (deciding: boolean) => (seen) => {
    const results = [first(seen), second(seen)];
    return results.includes(deciding) ? deciding : results.includes(undefined) ? undefined : !deciding;
  };
  return random.pick<[string, Meaning]>([
    [`!(${a})`, (seen) => (first(seen) === undefined ? undefined : !first(seen))],
    [`(${a}) && (${b})`, joined(false)],
    [`(${a}) || (${b})`, joined(true)],
  ]);
}

export function randomPolicy(random: Random) {
  const when = () => {
    const [source, meaning] = randomCondition(random);
    MEANINGS.set(source, meaning);
    return source;
  };
  const grants = (chance: number) =>
    PERMISSIONS.filter(() => random.chance(chance)).map((name) =>
      random.chance(0.35) ? { permissions: [name], when: when() } : name,
    );
  const roles = (role: () => object) => Object.fromEntries(ROLES.map((name) => [name, role()]));
  const type = () => ({
    inherit: random.pick(['always', 'always', 'always', 'unless-member', 'unless-member', 'never']),
    guests: random.chance(0.3),
    roles: roles(() => ({ allow: grants(0.6) })),
  });
  return {
    version: 1,
    permissions: PERMISSIONS,
    platformRoles: roles(() => ({ allow: grants(0.3) })),
    orgRoles: roles(() => ({ allow: grants(0.35), below: grants(0.3) })),
    resources: Object.fromEntries(TYPES.filter(() => random.chance(0.9)).map((name) => [name, type()])),
    rules: random.chance(0.35) ? [{ name: 'rule', deny: [random.pick(PERMISSIONS)], when: when() }] : [],
  };
}
