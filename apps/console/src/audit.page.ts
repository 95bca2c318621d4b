import type { AuditEntry } from '@rolecall/client';
import { type Child, h } from './dom.js';
import { field } from './forms.js';
import { Listing } from './listing.js';
import type { View } from './view.js';
import { code, muted, time } from './widgets.js';

const optional = (text: string | null): HTMLElement => (text === null ? muted('–') : code(text));
const instant = (utc: string | undefined): string | undefined => utc && `${utc}:00Z`;

function record({ before, after, details, keyName, address, userAgent }: AuditEntry): HTMLElement {
  const known = Object.entries({ before, after, details, keyName, address, userAgent }).filter(([, value]) => value);
  return h(
    'details',
    {},
    h('summary', {}, 'Details'),
    h('pre', {}, JSON.stringify(Object.fromEntries(known), null, 2)),
  );
}

export function auditPage(view: View): Child[] {
  const { api, params } = view;
  const listing = new Listing<AuditEntry>({
    label: 'Audit log',
    columns: ['When', 'Action', 'Actor', 'User', 'Organization', 'Record'],
    none: 'No entry matches.',
    fetch: (query) => api.get('admin/audit-logs', { ...query, from: instant(query.from), to: instant(query.to) }),
    cells: (entry) => [
      time(entry.at),
      code(entry.action),
      optional(entry.actor ?? (entry.keyName && `key ${entry.keyName}`)),
      optional(entry.userId),
      optional(entry.organizationId),
      record(entry),
    ],
  });
  listing.show(params);
  const filters = [
    field('Action', 'action', params),
    field('Actor', 'actor', params),
    field('User', 'userId', params),
    field('Organization', 'organizationId', params),
    field('From (UTC)', 'from', params, { type: 'datetime-local' }),
    field('Before (UTC)', 'to', params, { type: 'datetime-local' }),
  ];
  return [listing.filterForm(view, filters), listing.element];
}
