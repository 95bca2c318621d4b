import { expect, it } from '@jest/globals';
import { scopeOf } from './access.js';

it.each([
  ['/healthz', undefined],
  ['/.well-known/jwks.json', undefined],
  ['/v1/status', 'check'],
  ['/docsets', 'check'],
  ['/a/route/added/later', 'check'],
  ['/v1/admin', 'admin'],
  ['/v1/admin/roles/:id', 'admin'],
])('%s needs the scope %s', (route, scope) => {
  expect(scopeOf(route)).toBe(scope);
});
