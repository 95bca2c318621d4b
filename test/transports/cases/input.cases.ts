import { ALLOWED_CHECK, answers, type Case, denied, GRANTED, jsonOnly, refuses } from './case.js';

export const nested = (levels) => (levels === 1 ? { leaf: true } : { inner: nested(levels - 1) });

const invalid = (name, change, cause) =>
  refuses(name, 'check', { ...ALLOWED_CHECK, ...change }, 'invalid_request', cause);
const padded = (bytes) => ({ ...ALLOWED_CHECK, context: { padding: 'x'.repeat(bytes) } });

export const inputCases: Case[] = [
  refuses('a missing userId', 'check', { permission: 'data:read' }, 'invalid_request', /userId/),
  refuses('a missing permission', 'check', { userId: 'admin' }, 'invalid_request', /permission/),
  invalid('an empty userId', { userId: '' }, /userId/),
  invalid('an empty organizationId', { userId: 'root', organizationId: '' }, /organizationId/),
  invalid('an unknown consistency', { consistency: 'STRONG' }, /consistency/),
  ...[
    invalid('a null organizationId', { userId: 'root', organizationId: null }, /organizationId/),
    invalid('a number as userId', { userId: 7 }, /userId/),
    invalid('a list as userId', { userId: ['admin'] }, /userId/),
    invalid('a string as context', { context: '{}' }, /context/),
    invalid('a misspelt field', { organisationId: 'acme' }, /organisationId/),
    refuses('a list as the request', 'check', [ALLOWED_CHECK], 'invalid_request'),
  ].map(jsonOnly),

  answers(
    'takes an id of 256 characters',
    'check',
    { ...ALLOWED_CHECK, userId: 'x'.repeat(256) },
    denied('unknown_user'),
  ),
  invalid('an id of 257 characters', { userId: 'x'.repeat(257) }, /256/),
  answers('takes 32 levels of nesting', 'check', { ...ALLOWED_CHECK, context: nested(32) }, GRANTED),
  invalid('33 levels of nesting', { context: nested(33) }, /32/),
  invalid('33 levels of nesting in properties', { resource: { properties: nested(33) } }, /32/),
  answers('takes a request just under 1 MiB', 'check', padded(1023 * 1024), GRANTED),
  {
    ...refuses('a request over 1 MiB', 'check', padded(1024 * 1024), 'too_large'),
    // NATS's default max_payload is 1 MiB too.
    except: ['nats', 'client-proxy'],
  },
];
