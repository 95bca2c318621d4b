import type { Scope } from '../dispatch/api-keys.js';

const OPEN_ROUTES = new Set(['/healthz', '/readyz', '/metrics', '/openapi.json', '/docs', '/console']);
const OPEN_PREFIXES = ['/docs/', '/console/', '/.well-known/', '/v1/tokens/'];

/**
 * The scope that a route needs, or undefined if it is open. `route` is the declared pattern, never a request's URL,
 * which has many spellings. A route that is not listed here needs a key.
 */
export function scopeOf(route: string): Scope | undefined {
  if (OPEN_ROUTES.has(route) || OPEN_PREFIXES.some((prefix) => route.startsWith(prefix))) return undefined;
  return `${route}/`.startsWith('/v1/admin/') ? 'admin' : 'check';
}
