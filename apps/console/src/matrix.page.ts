import type { GetPolicyResponse, ResourceSummary, RoleSummary } from '@rolecall/client';
import { type Child, h } from './dom.js';
import type { View } from './view.js';
import { badge, code, empty, muted, Slot, stack, table } from './widgets.js';

const INHERITS = {
  always: 'These roles add to what the user holds above it.',
  'unless-member': 'Any role here replaces what the user holds above it.',
  never: 'Nothing that the user holds above it counts, except platform roles.',
};

function cell(role: RoleSummary, permission: string): HTMLElement {
  if (role.conditionalPermissions.includes(permission)) return badge('if', 'warn');
  if (role.permissions.includes(permission)) return badge('yes', 'good');
  return h('span', { class: 'muted', role: 'img', 'aria-label': 'no' }, '–');
}

function matrix(title: string, roles: readonly RoleSummary[], permissions: readonly string[], note?: string): Child[] {
  const rows = permissions.map((permission) => [code(permission), ...roles.map((role) => cell(role, permission))]);
  const columns = ['Permission', ...roles.map(({ name }) => name)];
  const body = roles.length > 0 ? table(title, columns, rows, 'matrix') : empty('The policy has none.');
  return [h('h2', {}, title), note && muted(note), body];
}

/** Most permissions have nothing to do with one type, so only those that one of its roles holds get a row. */
function resourceMatrix({ type, inherit, guests, roles }: ResourceSummary, permissions: readonly string[]): Child[] {
  const held = new Set(roles.flatMap((role) => [...role.permissions, ...role.conditionalPermissions]));
  const holders = guests ? 'Guests may hold them too.' : 'They count only for members of the organization.';
  const rows = permissions.filter((name) => held.has(name));
  return matrix(`Roles on ${type}`, roles, rows, `${INHERITS[inherit]} ${holders}`);
}

export function matrixPage({ api }: View): Child[] {
  const slot = new Slot().load(async () => {
    const {
      version,
      orgRoles,
      platformRoles,
      permissions,
      platformPermissions,
      resources = [],
    } = await api.get<GetPolicyResponse>('policy');
    return stack(
      muted(`What each role of policy ${version} holds. “If” means that a condition or a rule decides.`),
      ...matrix(
        'Organization roles',
        orgRoles,
        permissions.filter((name) => !platformPermissions.includes(name)),
      ),
      ...resources.flatMap((type) => resourceMatrix(type, permissions)),
      ...matrix('Platform roles', platformRoles, [...new Set([...platformPermissions, ...permissions])]),
    );
  });
  return [slot.element];
}
