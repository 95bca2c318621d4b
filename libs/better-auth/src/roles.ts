import type { Row } from './writes.js';

/** Reads a role value as Better Auth does: a comma-joined string or an array of them, with each name trimmed. */
export function parseRoles(value: unknown): string[] {
  const names = [value].flat().flatMap((part) => (typeof part === 'string' ? part.split(',') : []));
  return [...new Set(names.map((name) => name.trim()).filter((name) => name !== ''))];
}

/** Rolecall reads stored names exactly, so a stored `" owner"` would be an owner to Better Auth whom it does not count. */
export function withCleanRole({ role }: Row): Row | undefined {
  return typeof role === 'string' || Array.isArray(role) ? { role: parseRoles(role).join(',') } : undefined;
}
