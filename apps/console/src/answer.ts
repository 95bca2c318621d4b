import type { CheckResponse, Explanation } from '@rolecall/client';
import { type Child, h } from './dom.js';
import { EXPLAINED_KIND_LABELS } from './kind-labels.js';
import { card, code, muted, names, notice, row } from './widgets.js';

const ORIGINS = {
  policy: '',
  custom: 'a custom role',
  organizationRole: "defined in the organization's role table",
  malformed: 'its row is malformed, so it grants nothing',
  unknown: 'not in the policy, so it grants nothing',
};

function held({
  name,
  kind,
  source,
  organizationId,
  definedBy,
  suggestion,
  expiresAt,
}: Explanation['roles'][number]): Child {
  const notes = [
    EXPLAINED_KIND_LABELS[kind] + (organizationId === undefined ? '' : ` in ${organizationId}`),
    source === 'grant' && `granted${expiresAt === undefined ? '' : ` until ${expiresAt}`}`,
    ORIGINS[definedBy],
    suggestion !== undefined && `did you mean ${suggestion}?`,
  ];
  return row(code(name), muted(notes.filter(Boolean).join('; ')));
}

function deciding(entry: Explanation['decidedBy']): Child[] {
  if (!entry) return [muted('No entry applies, and what is not granted is denied.')];
  const { kind, name, inheritedFrom, key, pattern, condition, conditionResult, line } = entry;
  return [
    h(
      'p',
      {},
      ...(name === '' ? ['Held directly'] : [`The ${EXPLAINED_KIND_LABELS[kind]} `, code(name)]),
      inheritedFrom && `, through ${inheritedFrom}`,
      ': ',
      code(`${key} ${pattern}`),
      line !== undefined && muted(` (policy line ${line})`),
    ),
    condition &&
      h('p', {}, 'When ', code(condition.replace(/\s+/g, ' ')), `, which gave ${conditionResult ?? 'nothing'}.`),
  ];
}

export const verdict = (allowed: boolean): HTMLElement =>
  h('strong', { class: `big ${allowed ? 'good' : 'bad'}` }, allowed ? 'Allowed' : 'Denied');

export function answerCard({ allowed, reason, stale, explanation }: CheckResponse): HTMLElement {
  const { summary, roles = [], decidedBy, wouldGrant = [] } = explanation ?? {};
  const step = (title: string, content: Child[]): HTMLElement => h('li', {}, h('h2', {}, title), ...content);
  return card(
    row(verdict(allowed), code(reason)),
    h('p', {}, summary),
    stale && notice('Postgres is down, so this answer may be out of date.', 'warn'),
    h(
      'ol',
      { class: 'path' },
      step('Roles held', roles.length > 0 ? roles.map(held) : [muted('None.')]),
      step('Decided by', deciding(decidedBy)),
      wouldGrant.length > 0 && step('Would be granted by', [names(wouldGrant)]),
    ),
  );
}
