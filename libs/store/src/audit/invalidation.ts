import type { Store } from '../store.js';
import { writeAudit, type Author } from './audit-log.js';

interface Ids {
  readonly userId?: string;
  readonly organizationId?: string;
}

/** The outbox rows commit with the entry, so a recorded invalidation happens even if this replica dies next. */
export async function recordInvalidation(
  store: Store,
  author: Author,
  { userId, organizationId, resource }: Ids & { readonly resource?: object },
  changes: readonly Ids[],
): Promise<void> {
  await store.transaction(async (sql) => {
    for (const change of changes) {
      const ids = [change.userId ?? null, change.organizationId ?? null];
      await sql('insert into rolecall.outbox (user_id, organization_id) values ($1, $2)', ids);
    }
    const details = { all: (userId ?? organizationId ?? resource) === undefined, resource };
    await writeAudit(sql, author, { action: 'cache.invalidated', userId, organizationId, details });
  });
}
