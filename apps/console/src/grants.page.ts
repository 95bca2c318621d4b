import type { Grant } from '@rolecall/client';
import { segment } from './api.js';
import type { Child } from './dom.js';
import { field, folded, form, removeButton } from './forms.js';
import { Listing } from './listing.js';
import { link, type View } from './view.js';
import { code, muted, state, time } from './widgets.js';

export function grantsPage(view: View): Child[] {
  const { api, params } = view;
  const listing: Listing<Grant> = new Listing<Grant>({
    label: 'Grants',
    columns: ['User', 'Role', 'Where', 'Granted by', 'Reason', 'Expires', 'Status', 'Change'],
    none: 'No grants to show. A grant adds a role to those in your tables, for a time or for good.',
    fetch: (query) => api.get('admin/grants', query),
    cells: ({ id, userId, role, organizationId, grantedBy, reason, expiresAt, status }) => [
      link('explain', { userId, organizationId: organizationId ?? undefined }, code(userId)),
      code(role),
      organizationId === null ? muted('platform') : code(organizationId),
      code(grantedBy),
      reason,
      time(expiresAt, 'never'),
      state(status),
      removeButton({
        verb: 'Revoke',
        what: `${role} from ${userId}`,
        consequence: 'The user loses what this grant gave. Only the audit log will remember it.',
        remove: () => api.send('DELETE', `admin/grants/${segment(id)}`),
        done: () => listing.changed(`Revoked ${role} from ${userId}.`),
      }),
    ],
  });
  listing.show(params);
  const required = { required: true };
  const create = form(
    'Grant',
    [
      field('User', 'userId', {}, required),
      field('Role', 'role', {}, required),
      field('Organization (empty for a platform role)', 'organizationId', params),
      field('Granted by', 'grantedBy', {}, required),
      field('Reason', 'reason', {}, required),
      field('Expires (UTC, optional)', 'expiresAt', {}, { type: 'datetime-local' }),
    ],
    async ({ expiresAt, ...values }) => {
      const grant = { ...values, expiresAt: expiresAt && new Date(`${expiresAt}Z`).toISOString() };
      const { role, userId } = await api.send<Grant>('POST', 'admin/grants', grant);
      create.reset();
      listing.changed(`Granted ${role} to ${userId}.`);
    },
  );
  const filters = [
    field('Filter by user', 'userId', params),
    field('Filter by organization', 'organizationId', params),
    field('Filter by role', 'role', params),
  ];
  return [listing.filterForm(view, filters), folded('New grant', create), listing.element];
}
