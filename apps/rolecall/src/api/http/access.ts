import type { RouteOptions } from 'fastify';
import { PROBES, type Scope } from '#operations';

export const PROBE_PATHS: ReadonlySet<string> = new Set(Object.values(PROBES).map(({ path }) => path));

const PAGE = /^\/(openapi\.json$|(docs|console)(\/|$))/;

/**
 * The scope that a route needs, or null if it is open. It goes by the declared pattern, never by a request's URL, which
 * has many spellings. A route that is no operation, probe or page needs an admin key.
 */
export function scopeOf({ url, config }: Pick<RouteOptions, 'url' | 'config'>): Scope | null {
  if (config?.operation) return config.operation.scope;
  return PROBE_PATHS.has(url) || PAGE.test(url) ? null : 'admin';
}
