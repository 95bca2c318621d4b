import type { Source } from '#directory';
import type { Sql } from '#store';
import { compareRowAt, compareRows, readRowMark, type Likeness, type RowMark } from './row-mark.js';
import type { SignIn } from './sign-in.js';
import type { Holder } from './snapshot.js';

/** The very rows that a chain is for, since an id can pass to somebody else. */
export interface Marks {
  readonly user: RowMark;
  readonly organization?: RowMark;
}

export async function readMarks(
  sql: Sql,
  source: Source,
  { userId, organizationId }: Holder,
): Promise<Marks | 'unknown_user' | 'unknown_organization'> {
  const user = await readRowMark(sql, source, 'user', userId);
  if (!user) return 'unknown_user';
  if (organizationId === undefined) return { user };
  const organization = await readRowMark(sql, source, 'organization', organizationId);
  return organization ? { user, organization } : 'unknown_organization';
}

/**
 * Whether the provider issued the token before the id changed hands: before the last row was deleted, or before the
 * present one was made, since a deletion commits later than it is recorded. A token counts whole seconds, so one from the
 * very second of the deletion passes only if the present row is known to have been there within it.
 */
export function isPredecessors({ issuedAt }: SignIn, { departedAt, createdAt, succeededAt }: RowMark): boolean {
  if (departedAt === null || issuedAt === undefined) return false;
  const latest = (Math.floor(issuedAt) + 1) * 1000;
  if (succeededAt !== null && succeededAt >= latest) return true;
  return issuedAt * 1000 <= departedAt && (departedAt >= latest || createdAt === null || createdAt >= latest);
}

/** `then` is the marks that a chain began with, or for a chain that has none, its start if that is known. */
export function whyNotTheirs(
  then: Marks | number | undefined,
  now: Marks,
): 'user_replaced' | 'organization_replaced' | 'holder_unproven' | undefined {
  const [user, organization] = (['user', 'organization'] as const).map((kind): Likeness => {
    const [was, is] = [typeof then === 'object' ? then[kind] : then, now[kind]];
    if (!is) return 'same';
    if (was === undefined) return 'unknown';
    return typeof was === 'number' ? compareRowAt(was, is) : compareRows(was, is);
  });
  if (user === 'other') return 'user_replaced';
  if (organization === 'other') return 'organization_replaced';
  return user === 'same' && organization === 'same' ? undefined : 'holder_unproven';
}
