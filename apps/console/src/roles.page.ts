import type { Role } from '@rolecall/client';
import { segment, type Values } from './api.js';
import { type Child, h } from './dom.js';
import { field, folded, form, modal, removeButton } from './forms.js';
import { Listing } from './listing.js';
import type { View } from './view.js';
import { button, code, muted, names, row, state } from './widgets.js';

const editable = (values: Values): Child[] => [
  field('Permissions, comma-separated', 'permissions', values),
  field('Parent (optional)', 'parent', values),
  field('Description (optional)', 'description', values),
];

function edited({ permissions = '', parent, description }: Values): object {
  const list = permissions.split(',').map((name) => name.trim());
  return { permissions: list.filter(Boolean), parent: parent ?? null, description: description ?? null };
}

export function rolesPage(view: View): Child[] {
  const { api, params } = view;
  const actions = ({ id, name, permissions, parent, description }: Role): HTMLElement => {
    const path = `admin/roles/${segment(id)}`;
    const current = { permissions: permissions.join(', '), parent: parent ?? '', description: description ?? '' };
    const edit = button('Edit', () =>
      modal(`Edit role ${name}`, (close) =>
        form('Save', editable(current), async (values) => {
          await api.send('PATCH', path, edited(values));
          close();
          listing.changed(`Saved role ${name}.`);
        }),
      ),
    );
    edit.ariaLabel = `Edit role ${name}`;
    return row(
      edit,
      removeButton({
        verb: 'Delete',
        what: `role ${name}`,
        consequence: 'Its grants are deleted with it, and its holders lose what it gave. This cannot be undone.',
        remove: () => api.send('DELETE', path),
        done: () => listing.changed(`Deleted role ${name}.`),
      }),
    );
  };
  const listing: Listing<Role> = new Listing<Role>({
    label: 'Roles',
    columns: ['Role', 'Where', 'Parent', 'Permissions', 'Status', 'Change'],
    none: 'No role matches.',
    fetch: (query) => api.get('admin/roles', query),
    cells: (role) => [
      h('div', {}, code(role.name), h('p', {}, role.description)),
      role.organizationId === null
        ? muted(role.kind === 'platform' ? 'platform' : 'every organization')
        : code(role.organizationId),
      role.parent && code(role.parent),
      names(role.permissions),
      state(role.status),
      role.builtIn ? muted('in the policy') : actions(role),
    ],
  });
  listing.show(params);
  const create = form(
    'Create role',
    [
      field('Name', 'name', {}, { required: true }),
      field('Organization (empty for a platform role)', 'organizationId', params),
      ...editable({}),
    ],
    async (values) => {
      const { name } = await api.send<Role>('POST', 'admin/roles', { ...values, ...edited(values) });
      create.reset();
      listing.changed(`Created role ${name}.`);
    },
  );
  return [
    listing.filterForm(view, [field('Filter by organization', 'organizationId', params)]),
    folded('New custom role', create),
    listing.element,
  ];
}
