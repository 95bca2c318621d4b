import type { CheckResponse } from '@rolecall/client';
import { answerCard } from './answer.js';
import type { Values } from './api.js';
import { type Child, h } from './dom.js';
import { field, form } from './forms.js';
import { permissionField, suggestions, typeField } from './suggestions.js';
import type { View } from './view.js';
import { card, empty, notice, Slot, stack } from './widgets.js';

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

/** The two fields name the resource, and the JSON adds its properties. The JSON may also stand for all of it. */
function resourceOf({ resourceType, resourceId, resource }: Values): unknown {
  const json = parsed('resource', resource);
  if (resourceType === undefined && resourceId === undefined) return json;
  if (resourceType === undefined) throw new Error('Give the type of the resource as well as its id.');
  if (json !== undefined && (typeof json !== 'object' || json === null || 'type' in json || 'id' in json)) {
    throw new Error('Beside a resource type, write the JSON of the resource as {"properties": {…}}.');
  }
  return { ...json, type: resourceType, id: resourceId };
}

/** A mistyped type is no error, and the answer is then about the organization. With these reasons, one cannot tell. */
function wasNotLookedUp({ reason, explanation }: CheckResponse): boolean {
  return !explanation?.path && !['unknown_resource', 'unknown_user', 'user_disabled'].includes(reason);
}

export function explainPage({ api, params, demo, remember }: View): Child[] {
  const start: Values = demo && !params.userId ? DEMO : params;
  const answer = new Slot(
    empty('Name a user and a permission. Without an organization or a resource, only platform roles count.'),
  );
  const ask = (values: Values): void => {
    const { userId, organizationId, permission, targetUserId, resourceType, context } = values;
    answer.load(async () => {
      const attributes = { resource: resourceOf(values), context: parsed('context', context) };
      const check = { userId, organizationId, permission, targetUserId, ...attributes, explain: true };
      const response = await api.send<CheckResponse>('POST', 'check', check);
      return stack(
        resourceType !== undefined &&
          wasNotLookedUp(response) &&
          notice(`“${resourceType}” is not under resources in the source mapping, so no row was looked up.`, 'warn'),
        answerCard(response),
      );
    });
  };
  const question = form(
    'Explain',
    [
      field('User', 'userId', start, { required: true }),
      field('Organization (optional)', 'organizationId', start),
      permissionField(start),
      typeField('Resource type (optional)', start),
      field('Resource id (optional)', 'resourceId', start),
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
  return [card(question, ...suggestions(api)), answer.element];
}
