import { expect } from '@jest/globals';
import { ALLOWED_CHECK, answers, denied, GRANTED, jsonOnly, refuses } from './case.js';
import { nested } from './input.cases.js';

const failed = (code) => ({ allowed: false, error: { code, detail: expect.stringMatching(/./) } });
const times = (count, item) => Array.from({ length: count }, () => item);

export const batchCases = [
  answers(
    'answers in order, and a bad item spoils no other',
    'batchCheck',
    {
      checks: [
        ALLOWED_CHECK,
        { ...ALLOWED_CHECK, permission: 'leave:aprove' },
        { ...ALLOWED_CHECK, userId: 'staff' },
        { ...ALLOWED_CHECK, organizationId: '' },
        { ...ALLOWED_CHECK, context: nested(40) },
        {},
        ALLOWED_CHECK,
      ],
      consistency: 'strong',
    },
    {
      results: [
        GRANTED,
        failed('unknown_permission'),
        denied('missing_permission'),
        ...times(3, failed('invalid_request')),
        GRANTED,
      ],
    },
  ),
  jsonOnly(
    answers(
      'fails only the items that are not objects',
      'batchCheck',
      { checks: [null, 'admin', ALLOWED_CHECK] },
      { results: [...times(2, failed('invalid_request')), GRANTED] },
    ),
  ),
  answers('answers no checks with no results', 'batchCheck', { checks: [] }, { results: [] }),
  answers(
    'answers 1,000 checks',
    'batchCheck',
    { checks: times(1000, ALLOWED_CHECK) },
    { results: times(1000, GRANTED) },
  ),
  refuses('1,001 checks', 'batchCheck', { checks: times(1001, ALLOWED_CHECK) }, 'invalid_request', /1,?000/),
  jsonOnly(refuses('checks that are not a list', 'batchCheck', { checks: ALLOWED_CHECK }, 'invalid_request', /checks/)),
];
