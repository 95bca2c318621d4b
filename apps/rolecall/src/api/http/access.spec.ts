import { expect, it } from '@jest/globals';
import { ADMIN_OPERATIONS, STATUS_OPERATIONS, TOKEN_OPERATIONS } from '#operations';
import { scopeOf } from './access.js';

it.each([
  ['/healthz', null],
  ['/docs/start.js', null],
  ['/docsets', 'admin'],
  ['/openapi.json/more', 'admin'],
  ['/a/route/added/later', 'admin'],
])('the route %s needs the scope %s', (url, scope) => {
  expect(scopeOf({ url })).toBe(scope);
});

it.each([
  [TOKEN_OPERATIONS.getJwks, null],
  [STATUS_OPERATIONS.getStatus, 'check'],
  [ADMIN_OPERATIONS.getAdminRole, 'admin'],
])('an operation needs the scope that it declares', (operation, scope) => {
  expect(scopeOf({ url: operation.path, config: { operation } })).toBe(scope);
});
