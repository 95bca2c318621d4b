import { createHash } from 'node:crypto';
import { RolecallError } from '#operations';

/** What a list was asked for. A cursor is tied to it, so that one from another list cannot skip items unseen. */
export type ListScope = readonly (string | undefined)[];

export function badCursor(): RolecallError {
  return new RolecallError('invalid_request', 'cursor is not a nextCursor of this list. Start again without it.');
}

export function encodeCursor(scope: ListScope, after: string): string {
  const digest = createHash('sha256')
    .update(JSON.stringify([scope, after]))
    .digest('base64url');
  return `${digest.slice(0, 12)}${Buffer.from(after).toString('base64url')}`;
}

export function decodeCursor(scope: ListScope, cursor: string | undefined): string | undefined {
  if (cursor === undefined) return undefined;
  const after = Buffer.from(cursor.slice(12), 'base64url').toString();
  if (encodeCursor(scope, after) !== cursor) throw badCursor();
  return after;
}
