import pg from 'pg';
import { DEADLINE_MS, failureOf, post, type Reply } from './ask.js';
import type { Timeline } from './history.js';
import { GRANTED } from './kind.js';

/** A filter gives no reason, so every state but `granted` looks like this one. */
const HIDDEN = 'hidden';
const CONNECTIONS = 4;

export const asFiltered = (timeline: Timeline): Timeline =>
  timeline.map((write) => (write.state === GRANTED ? write : { ...write, state: HIDDEN }));

/** Does what a list page does: fetches a filter, and runs it on Postgres. */
export class Filters {
  private readonly pool: pg.Pool;

  constructor(url: string) {
    const timeouts = { connectionTimeoutMillis: DEADLINE_MS, query_timeout: DEADLINE_MS };
    this.pool = new pg.Pool({ connectionString: url, max: CONNECTIONS, ...timeouts });
    this.pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  }

  /** With its organization named, a filter rests on the cache. Without, it reads Postgres, so the keys take turns. */
  async ask(port: number, key: number, strong: boolean): Promise<Reply> {
    try {
      const { sql, values } = JSON.parse(
        await post(port, '/v1/filter', {
          userId: `user-${key}`,
          ...(key % 4 > 0 && { organizationId: `organization-${key}` }),
          permission: 'document:write',
          resourceType: 'document',
          consistency: strong ? 'strong' : 'bounded',
        }),
      );
      const { rows } = await this.pool.query<{ id: string }>(`select id from documents where ${sql}`, values);
      if (rows.length === 0) return HIDDEN;
      // Any other document is a state that no key is ever in.
      const ids = rows.map(({ id }) => id).join(', ');
      return ids === `document-${key}` ? GRANTED : `shows ${ids}`;
    } catch (error) {
      // So is SQL that Postgres refuses.
      const isRefused = error instanceof pg.DatabaseError && error.severity === 'ERROR';
      return isRefused ? `refused: ${error.message}` : failureOf(error);
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
