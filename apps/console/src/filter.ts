import type { FilterResponse } from '@rolecall/client';
import { h } from './dom.js';
import { card, code, muted, notice, table } from './widgets.js';

/** A filter may have thousands of values, and one of them thousands of ids, so each box scrolls. */
export function filterCard({ sql, values, stale }: FilterResponse): HTMLElement {
  const rows = values.map((value, index) => [code(`$${index + 1}`), code(value)]);
  return card(
    h('h2', {}, 'The same rows as a SQL filter'),
    muted('Your application puts this after WHERE, and sorts and pages as it likes. It asks anew for each query.'),
    stale && notice('Postgres is down, so this filter may be out of date.', 'warn'),
    h('pre', { class: 'scroll', role: 'region', 'aria-label': 'SQL', tabindex: '0' }, sql),
    rows.length > 0 ? table('Values', ['Placeholder', 'Value'], rows, 'values') : muted('It has no values.'),
  );
}
