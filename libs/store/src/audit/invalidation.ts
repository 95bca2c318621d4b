import type { Store } from '../store.js';
import { writeAudit, type Author } from './audit-log.js';

/** The outbox row commits with the entry, so a recorded invalidation happens even if this replica dies next. */
export async function recordInvalidation(
  store: Store,
  author: Author,
  { userId, organizationId }: { readonly userId?: string; readonly organizationId?: string },
): Promise<void> {
  await store.transaction(async (sql) => {
    const ids = [userId ?? null, organizationId ?? null];
    await sql('insert into rolecall.outbox (user_id, organization_id) values ($1, $2)', ids);
    const details = { all: ids.every((id) => id === null) };
    await writeAudit(sql, author, { action: 'cache.invalidated', userId, organizationId, details });
  });
}
