import type { Authority } from '../guards/authority.js';
import type { Resolvers } from '../guards/requirement.js';

// Registered symbols, so that a module from the ESM build serves decorators from the CommonJS one.
/** Injects the `RolecallClient`, whichever build declared it. */
export const ROLECALL_CLIENT = Symbol.for('rolecall.client');
export const GUARD_SETTINGS = Symbol.for('rolecall.guard-settings');

export interface GuardSettings {
  authority: Authority<string>;
  resolvers: Resolvers<never>;
}

/** What Express's and Fastify's requests share. Annotate a resolver's parameter to use your own type. */
export interface HttpRequest {
  user?: Record<string, unknown>;
  params: Record<string, string | undefined>;
  query: Record<string, unknown>;
  headers: Record<string, string | string[] | undefined>;
  body?: Record<string, unknown>;
}
