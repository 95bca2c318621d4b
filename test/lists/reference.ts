import { conditions, OUTCOMES, PLATFORM, verdict } from '../../libs/policy/src/reference.fixture.js';

// What the manual says a world comes to, worked out from its rows with none of the product's code.

const inForce = ({ end }) => end === null || end > 0;
const counts = (row) => row.status === 'active' && inForce(row);
const isDisabled = ({ banned, banEnd }) => banned && inForce({ end: banEnd });
const rowsOf = (world, user, organization) =>
  world.members.filter((row) => row.user === user && row.organization === organization);
const granted = (world, user, organization) =>
  world.grants
    .filter((grant) => grant.user === user && grant.organization === organization && inForce(grant))
    .filter((grant) => organization === null || !grant.outlived)
    .map(({ role }) => role);
const distinct = (names) => [...new Set(names)].sort();

/** Null for one who is not a member. */
export function rolesIn(world, user, organization) {
  const rows = rowsOf(world, user, organization).filter(counts);
  if (rows.length === 0 || !world.users[user]) return null;
  return distinct([...rows.flatMap(({ roles }) => roles), ...granted(world, user, organization)]);
}

function ancestorsOf(world, organization) {
  const line = [organization];
  for (;;) {
    const parent = world.organizations[line.at(-1)].parent;
    if (line.includes(parent)) return line.slice(1, line.indexOf(parent));
    if (!world.organizations[parent] || line.length > 32) return line.slice(1);
    line.push(parent);
  }
}

/** `organization` is null for the platform. */
function ofRole(world, organization, name, key, permission) {
  const section = organization === null ? world.source.platformRoles : world.source.orgRoles;
  if (section[name]) return conditions(section, name, key, permission);
  const role = world.custom.find((each) => each.organization === organization && each.name === name);
  if (!role) return [];
  const own = key === 'allow' && role.permissions.includes(permission) ? ['always'] : [];
  return [...own, ...ofRole(world, organization, role.parent, key, permission)];
}

function ofMembership(world, user, organization, key, permission) {
  const roles = rolesIn(world, user, organization);
  if (!roles || PLATFORM.includes(permission)) return [];
  const defined = world.defined.some(
    (row) => row.organization === organization && roles.includes(row.name) && row.permissions.includes(permission),
  );
  return [
    ...roles.flatMap((name) => ofRole(world, organization, name, key, permission)),
    ...conditions(world.source.orgTypes, world.organizations[organization].type, key, permission),
    ...(defined && key === 'allow' ? ['always'] : []),
  ];
}

export function decision(world, user, organization, permission) {
  const refused = (reason) => ({ reason, certain: false, conditional: false });
  if (!world.users[user]) return refused('unknown_user');
  if (isDisabled(world.users[user])) return refused('user_disabled');
  const stored = world.users[user].roles;
  const platformRoles = [...(stored.length > 0 ? stored : ['user']), ...granted(world, user, null)];
  const held = [
    ...platformRoles.flatMap((name) => ofRole(world, null, name, 'allow', permission)),
    ...ofMembership(world, user, organization, 'allow', permission),
    ...ancestorsOf(world, organization).flatMap((ancestor) => ofMembership(world, user, ancestor, 'below', permission)),
  ];
  const isMember = rolesIn(world, user, organization) !== null;
  return verdict(world.source, held, permission, isMember, {
    ...OUTCOMES,
    'subject.isMember': isMember,
    'organization.type == "t"': world.organizations[organization].type === 't',
  });
}

const allowed = (...question) => decision(...question).reason === 'granted';

export function members(world, { organizationId, role, permission }) {
  return Object.keys(world.users).flatMap((userId) => {
    const rows = rowsOf(world, userId, organizationId);
    const held = rolesIn(world, userId, organizationId);
    const roles = held ?? distinct(rows.flatMap((row) => row.roles));
    if (rows.length === 0 || (role && !roles.includes(role))) return [];
    if (permission && !(held && allowed(world, userId, organizationId, permission))) return [];
    const lapse = rows.some(({ status }) => status === 'active') ? 'expired' : 'suspended';
    return { userId, roles, status: isDisabled(world.users[userId]) ? 'disabled' : held ? 'active' : lapse };
  });
}

export function organizations(world, { userId, permission }) {
  return Object.keys(world.organizations).flatMap((organizationId) => {
    const roles = rolesIn(world, userId, organizationId);
    const listed = permission ? allowed(world, userId, organizationId, permission) : roles;
    return listed ? { organizationId, roles: roles ?? [] } : [];
  });
}
