import fc from 'fast-check';
import { OUTCOMES, PERMISSIONS, PLATFORM, policies, ROLES } from '../../libs/policy/src/reference.fixture.js';

export const USERS = ['u0', 'u1', 'u2', 'u3', 'u4'];
export const ORGANIZATIONS = ['o0', 'o1', 'o2', 'o3', 'o4'];
export const EVERY_PERMISSION = [...PERMISSIONS, ...PLATFORM];
/** `c1` may descend from `c0`; `r0` tries to pass for the policy's role. */
const CUSTOM = ['c0', 'c1', 'r0'];
const DEFINED = ['d0', 'r1'];
export const ROLE_NAMES = [...ROLES, 'c0', 'c1', 'd0', 'ghost'];

const some = (item, maxLength) => fc.array(item, { maxLength, size: 'max' });
const mostly = (usual, ...others) => fc.constantFrom(usual, usual, usual, usual, usual, ...others);
const roles = fc.subarray(ROLE_NAMES, { maxLength: 2 });
const user = fc.constantFrom(...USERS);
const organization = fc.constantFrom(...ORGANIZATIONS);
/** Days from now. */
const end = mostly(null, 1, -1);

const sources = policies([...Object.keys(OUTCOMES), 'subject.isMember', 'organization.type == "t"']).chain((source) =>
  // Some policies give every user something through the default platform role.
  mostly([], ['a:x']).map((allow) => ({
    ...source,
    platformRoles: { ...source.platformRoles, user: { allow, except: [] } },
  })),
);

const each = (ids, value) => fc.record(Object.fromEntries(ids.map((id) => [id, value])));

/** Parents are drawn freely, so there are cycles and missing parents; member rows repeat and outlive their users. */
export const worlds = fc.record({
  source: sources,
  users: each(
    USERS,
    fc.record({
      roles: fc.oneof(fc.constant([]), fc.constant([]), roles),
      banned: mostly(false, true),
      banEnd: fc.constantFrom(null, 1, -1),
    }),
  ),
  organizations: each(
    ORGANIZATIONS,
    fc.record({ type: fc.constantFrom('t', 'other', null), parent: fc.constantFrom(...ORGANIZATIONS, null, 'gone') }),
  ),
  members: some(
    fc.record({
      user: fc.constantFrom(...USERS, 'gone'),
      organization,
      roles,
      status: mostly('active', 'suspended'),
      end,
    }),
    24,
  ),
  defined: some(
    fc.record({ organization, name: fc.constantFrom(...DEFINED), permissions: fc.subarray(EVERY_PERMISSION) }),
    6,
  ),
  custom: fc.uniqueArray(
    fc.record({
      organization: fc.option(organization, { freq: 4 }),
      name: fc.constantFrom(...CUSTOM),
      parent: fc.constantFrom(null, 'c0', 'c0', ...ROLES),
      permissions: fc.subarray(EVERY_PERMISSION, { maxLength: 1 }),
    }),
    { maxLength: 14, size: 'max', selector: (role) => `${role.organization} ${role.name}` },
  ),
  grants: some(
    fc.record({
      user,
      organization: fc.option(organization, { freq: 6 }),
      role: fc.constantFrom(...ROLES, 'c0', 'c1'),
      end,
      /** Made during a membership that has since ended. */
      outlived: mostly(false, true),
    }),
    14,
  ),
});

/** Leaves out what the admin API cannot make: a parent or a granted custom role that does not exist. */
export function tidy(world) {
  const exists = (organization, name) =>
    world.custom.some((role) => role.organization === organization && role.name === name);
  const custom = world.custom.map((role) =>
    role.parent === 'c0' && (role.name === 'c0' || !exists(role.organization, 'c0')) ? { ...role, parent: null } : role,
  );
  const grants = world.grants.filter(({ organization, role }) => ROLES.includes(role) || exists(organization, role));
  // An organizationRole row adds to a stored role but not to a granted one, which the reference does not tell apart.
  const extended = ({ organization, role }) =>
    world.defined.some((row) => row.organization === organization && row.name === role);
  return { ...world, custom, grants: grants.filter((grant) => !extended(grant)) };
}
