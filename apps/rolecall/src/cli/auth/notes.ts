import { quote } from '#policy';
import type { AuthConfiguration } from './configuration.js';
import { DYNAMIC_ROLE, type Mirror } from './mirror.js';

/** What may surprise in the policy, and where Rolecall answers otherwise than Better Auth. */
export function notesOn({ organization, admin }: AuthConfiguration, mirror: Mirror): string[] {
  const { orgRoles, platformRoles, permissions, platformPermissions } = mirror;
  const list = (names: Iterable<string>): string => [...names].map(quote).join(', ');
  const defined = organization.roles.map(({ name }) => name);
  const empty = [...orgRoles.keys()].filter((name) => name !== DYNAMIC_ROLE && !defined.includes(name));
  const shared = admin?.statements.filter((statement) => permissions.includes(statement.join(':'))) ?? [];
  const [defaultRole = '', ...moreDefaults] = admin?.defaultRole.split(',') ?? [];
  return [
    `The policy has ${permissions.length + platformPermissions.length} permissions, ` +
      `the organization roles ${list(orgRoles.keys())}` +
      (admin ? `, and the platform roles ${list(platformRoles.keys())}.` : '.'),
    ...mirror.leftOut,
    empty.length > 0 &&
      `Better Auth lets members have ${list(empty)}, which \`roles\` does not define. They hold nothing, here as there.`,
    orgRoles.has(DYNAMIC_ROLE) &&
      `Nobody can hold ${DYNAMIC_ROLE}. It is in the policy so that every dynamic role can be assigned, as in Better Auth.`,
    shared.length > 0 &&
      `Both plugins have statements for ${list(new Set(shared.map(([resource]) => resource)))}. ` +
        'A platform role holds those only in a check that names no organization.',
    admin !== null &&
      admin.adminUserIds.length > 0 &&
      'adminUserIds is a condition on each platform role. A difference: a listed user whose stored role is not in the ' +
        'policy gets nothing from it.',
    moreDefaults.length > 0 &&
      `A difference: defaultRole is a list, and a user with no stored role gets only ${quote(defaultRole)}.`,
    'A difference under `enforce`: accepting an invitation needs its inviter still to be able to assign the role, and ' +
      '`addMember` with `headers` needs the signed-in user to be able to.',
  ].filter((note) => note !== false);
}
