import { pageOf, readPosition, type PageQuery, type StorePage } from '../page.js';
import { isoSql, where, type Sql } from '../sql.js';

/** Who asked for a change. */
export interface Author {
  readonly keyName?: string;
  readonly actor?: string;
  readonly address?: string;
  readonly userAgent?: string;
}

export interface AuditEvent {
  /** As `thing.happened`. */
  readonly action: string;
  readonly userId?: string | null;
  readonly organizationId?: string | null;
  readonly before?: object;
  readonly after?: object;
  readonly details?: object;
}

export interface AuditEntry {
  readonly id: string;
  readonly at: string;
  readonly action: string;
  readonly actor: string | null;
  readonly keyName: string | null;
  readonly address: string | null;
  readonly userAgent: string | null;
  readonly userId: string | null;
  readonly organizationId: string | null;
  readonly before: unknown;
  readonly after: unknown;
  readonly details: unknown;
}

export interface AuditQuery extends PageQuery {
  readonly action?: string;
  readonly actor?: string;
  readonly userId?: string;
  readonly organizationId?: string;
  /** Inclusive. */
  readonly from?: Date;
  /** Exclusive. */
  readonly to?: Date;
}

/** Pass the `sql` of `Store.transaction`, so that a change and its entry commit together or not at all. */
export async function writeAudit(sql: Sql, author: Author, event: AuditEvent): Promise<void> {
  const texts = [event.action, author.actor, author.keyName, author.address, author.userAgent];
  const documents = [event.before, event.after, event.details].map((value) => value && JSON.stringify(value));
  await sql(
    `insert into rolecall.audit_log
       (action, actor, key_name, address, user_agent, user_id, organization_id, before, after, details)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
    [...texts, event.userId, event.organizationId, ...documents].map((value) => value ?? null),
  );
}

/** Newest first. */
export async function listAudit(sql: Sql, query: AuditQuery): Promise<StorePage<AuditEntry>> {
  const position = readPosition(query.after, /^(\d{1,14}) (\d{1,18})$/);
  const [at, id] = position;
  const { text, values } = where({
    'action = ?': query.action,
    'actor = ?': query.actor,
    'user_id = ?': query.userId,
    'organization_id = ?': query.organizationId,
    'at >= ?': query.from,
    'at < ?': query.to,
  });
  const keyset = at === undefined ? '' : `and (at, id) < ($${values.length + 2}, $${values.length + 3})`;
  const rows = await sql<AuditEntry>(
    `select id::text, ${isoSql('at')} as at, action, actor, key_name as "keyName", address, user_agent as "userAgent",
       user_id as "userId", organization_id as "organizationId", before, after, details
     from rolecall.audit_log entry where ${text} ${keyset}
     order by entry.at desc, entry.id desc limit $${values.length + 1}`,
    [...values, query.limit + 1, ...(at === undefined ? [] : [new Date(Number(at)), id])],
  );
  return pageOf(rows, query.limit, (entry) => `${Date.parse(entry.at)} ${entry.id}`);
}
