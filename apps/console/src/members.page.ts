import type { Member } from '@rolecall/client';
import { segment, type Values } from './api.js';
import type { Child } from './dom.js';
import { field } from './forms.js';
import { Listing } from './listing.js';
import { link, type View } from './view.js';
import { code, names, state, time } from './widgets.js';

export function membersPage(view: View): Child[] {
  const start: Values = view.demo ? { organizationId: 'demo-org', ...view.params } : view.params;
  const listing = new Listing<Member>(
    {
      label: 'Members',
      columns: ['User', 'Roles', 'Status', 'Joined'],
      none: 'No member matches.',
      fetch: ({ organizationId = '', ...query }) =>
        view.api.get(`organizations/${segment(organizationId)}/members`, query),
      cells: ({ userId, roles, status, joinedAt }, { organizationId, permission }) => [
        link('explain', { userId, organizationId, permission }, code(userId)),
        names(roles),
        state(status),
        time(joinedAt),
      ],
    },
    'Name an organization to see its members.',
  );
  if (start.organizationId) listing.show(start);
  const filters = [
    field('Organization', 'organizationId', start, { required: true }),
    field('With role (optional)', 'role', start),
    field('With permission (optional)', 'permission', start),
  ];
  return [listing.filterForm(view, filters), listing.element];
}
