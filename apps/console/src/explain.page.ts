import type { CheckResponse, GetPolicyResponse } from '@rolecall/client';
import { answerCard } from './answer.js';
import type { Values } from './api.js';
import { type Child, fill, h } from './dom.js';
import { field, form } from './forms.js';
import type { View } from './view.js';
import { card, empty, Slot } from './widgets.js';

const DEMO = { userId: 'demo-manager', organizationId: 'demo-org', permission: 'data:write' };

/** `1e999` is read as Infinity, which would be sent as null. */
function finite(_key: string, value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new RangeError();
  return value;
}

function parsed(name: string, json: string | undefined): unknown {
  try {
    return json === undefined ? undefined : JSON.parse(json, finite);
  } catch (error) {
    throw new Error(
      `The ${name} ${error instanceof RangeError ? 'holds a number that is too large' : 'is not valid JSON'}.`,
      { cause: error },
    );
  }
}

export function explainPage({ api, params, demo, remember }: View): Child[] {
  const start: Values = demo && !params.userId ? DEMO : params;
  const answer = new Slot(empty('Name a user and a permission. Without an organization, only platform roles count.'));
  const ask = ({ userId, organizationId, permission, targetUserId, resource, context }: Values): void => {
    answer.load(async () => {
      const attributes = { resource: parsed('resource', resource), context: parsed('context', context) };
      const check = { userId, organizationId, permission, targetUserId, ...attributes, explain: true };
      return answerCard(await api.send<CheckResponse>('POST', 'check', check));
    });
  };
  const suggestions = h('datalist', { id: 'permissions' });
  api.get<GetPolicyResponse>('policy').then(
    ({ permissions, platformPermissions }) =>
      fill(
        suggestions,
        ...[...new Set([...permissions, ...platformPermissions])].map((value) => h('option', { value })),
      ),
    // The form works without suggestions, and reports its own failures.
    () => undefined,
  );
  const question = form(
    'Explain',
    [
      field('User', 'userId', start, { required: true }),
      field('Organization (optional)', 'organizationId', start),
      field('Permission', 'permission', start, { required: true, list: 'permissions' }),
    ],
    (values) => {
      remember(values);
      ask(values);
    },
  );
  question.append(
    h(
      'details',
      { open: Boolean(start.targetUserId ?? start.resource ?? start.context) },
      h('summary', {}, 'Inputs for conditions'),
      h(
        'div',
        { class: 'fields' },
        field('Target', 'targetUserId', start),
        field('Resource (JSON)', 'resource', start),
        field('Context (JSON)', 'context', start),
      ),
    ),
  );
  if (start.userId && start.permission) ask(start);
  return [card(question, suggestions), answer.element];
}
