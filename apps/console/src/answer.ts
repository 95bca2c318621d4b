import type { CheckResponse, Explanation, ResourceName } from '@rolecall/client';
import { type Child, h } from './dom.js';
import { EXPLAINED_KIND_LABELS } from './kind-labels.js';
import { badge, card, code, muted, names, notice, row } from './widgets.js';

type HeldRole = Explanation['roles'][number];

const ORIGINS = {
  policy: '',
  custom: 'a custom role',
  organizationRole: "defined in the organization's role table",
  malformed: 'its row is malformed, so it grants nothing',
  unknown: 'not in the policy, so it grants nothing',
};

const IGNORED = {
  not_member: 'The user is not a member of the organization.',
  not_inherited: 'It does not come down to the resource that was asked about.',
};

const named = ({ type, id }: ResourceName): HTMLElement => h('span', {}, `${type} `, code(id));

/** Where a role on a resource is held, and which table says so. Nothing for any other role. */
function whereHeld({ resource, through }: Pick<HeldRole, 'resource' | 'through'>): Child[] {
  if (!resource) return [];
  return [' on ', named(resource), ...(through === undefined ? [] : [', through a row of ', code(through)])];
}

function held(role: HeldRole): Child {
  const { name, kind, source, organizationId, definedBy, suggestion, expiresAt, ignored } = role;
  const notes = [
    source === 'grant' && `granted${expiresAt === undefined ? '' : ` until ${expiresAt}`}`,
    ORIGINS[definedBy],
    suggestion !== undefined && `did you mean ${suggestion}?`,
  ];
  return row(
    code(name),
    h(
      'span',
      { class: 'muted' },
      EXPLAINED_KIND_LABELS[kind],
      organizationId !== undefined && ` in ${organizationId}`,
      ...whereHeld(role),
      ...notes.map((note) => note && `; ${note}`),
    ),
    ignored && badge('ignored', 'warn'),
    ignored && h('span', { class: 'warn' }, IGNORED[ignored]),
  );
}

function wayUp(path: readonly ResourceName[]): Child[] {
  return [
    row(...path.flatMap((place, level) => [level > 0 && muted('in'), named(place)])),
    path.at(-1)?.type !== 'organization' &&
      notice(
        'The path ends before the organization: a parent is missing, in another organization, in a cycle or too far up. ' +
          'Nothing that is held above this point comes down.',
        'warn',
      ),
  ];
}

function deciding(entry: Explanation['decidedBy']): Child[] {
  if (!entry) return [muted('No entry applies, and what is not granted is denied.')];
  const { kind, name, inheritedFrom, key, pattern, condition, conditionResult, line } = entry;
  return [
    h(
      'p',
      {},
      ...(name === '' ? ['Held directly'] : [`The ${EXPLAINED_KIND_LABELS[kind]} `, code(name)]),
      inheritedFrom && `, through ${inheritedFrom}${entry.resource ? ',' : ''}`,
      ...whereHeld({ resource: entry.resource }),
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
  const { summary, roles = [], decidedBy, wouldGrant = [], path } = explanation ?? {};
  const step = (title: string, content: Child[]): HTMLElement => h('li', {}, h('h2', {}, title), ...content);
  return card(
    row(verdict(allowed), code(reason)),
    h('p', {}, summary),
    stale && notice('Postgres is down, so this answer may be out of date.', 'warn'),
    h(
      'ol',
      { class: 'path' },
      path && step('Path', wayUp(path)),
      step('Roles held', roles.length > 0 ? roles.map(held) : [muted('None.')]),
      step('Decided by', deciding(decidedBy)),
      wouldGrant.length > 0 && step('Would be granted by', [names(wouldGrant)]),
    ),
  );
}
