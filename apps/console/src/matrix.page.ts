import type { GetPolicyResponse, RoleSummary } from '@rolecall/client';
import { type Child, h } from './dom.js';
import type { View } from './view.js';
import { badge, code, empty, muted, Slot, stack, table } from './widgets.js';

function cell(role: RoleSummary, permission: string): HTMLElement {
  if (role.conditionalPermissions.includes(permission)) return badge('if', 'warn');
  if (role.permissions.includes(permission)) return badge('yes', 'good');
  return h('span', { class: 'muted', role: 'img', 'aria-label': 'no' }, '–');
}

function matrix(title: string, roles: readonly RoleSummary[], permissions: readonly string[]): Child[] {
  const rows = permissions.map((permission) => [code(permission), ...roles.map((role) => cell(role, permission))]);
  const columns = ['Permission', ...roles.map(({ name }) => name)];
  return [h('h2', {}, title), roles.length > 0 ? table(title, columns, rows, 'matrix') : empty('The policy has none.')];
}

export function matrixPage({ api }: View): Child[] {
  const slot = new Slot().load(async () => {
    const { version, orgRoles, platformRoles, permissions, platformPermissions } =
      await api.get<GetPolicyResponse>('policy');
    return stack(
      muted(`What each role of policy ${version} holds. “If” means that a condition or a rule decides.`),
      ...matrix(
        'Organization roles',
        orgRoles,
        permissions.filter((name) => !platformPermissions.includes(name)),
      ),
      ...matrix('Platform roles', platformRoles, [...new Set([...platformPermissions, ...permissions])]),
    );
  });
  return [slot.element];
}
