import { writeAudit } from './audit/audit-log.js';
import { organizationDeparted } from './departed.js';
import type { People } from './people.js';
import { one } from './sql.js';
import type { Store } from './store.js';

const PRUNE_BATCH = 1000;
const PRUNE_BATCHES = 100;
const ORGANIZATIONS_PER_ROUND = 1000;

/**
 * One statement by itself, which does nothing while another replica is at it: nobody waits for anybody. Locking the
 * rows instead would need the right to update the log.
 */
const PRUNE = `
  with pruned as (
    delete from rolecall.audit_log
    where (select pg_try_advisory_xact_lock(hashtext('rolecall.audit_log'))) and id = any(array(
      select id from rolecall.audit_log where at < now() - $1 * interval '1 millisecond'
      order by at limit ${PRUNE_BATCH}))
    returning 1
  ) select count(*)::int as count from pruned`;

/** Work that any replica may do at any time. Each call is bounded. */
export class Housekeeping {
  private lastOrganization = '';

  constructor(
    private readonly store: Store,
    private readonly people: People,
  ) {}

  /** A retention of 0 keeps everything. */
  async pruneAudit(retentionMs: number, signal?: AbortSignal): Promise<void> {
    if (retentionMs === 0) return;
    for (let batch = 0; batch < PRUNE_BATCHES && !signal?.aborted; batch++) {
      const { count } = await one<{ count: number }>(this.store.sql, PRUNE, [retentionMs]);
      if (count < PRUNE_BATCH) return;
    }
  }

  /**
   * Switches off the roles of deleted organizations, lest a new one with the same id inherit them. They are kept,
   * since the organization may only be missing while its table is restored.
   */
  async retireOrphans(): Promise<void> {
    const rows = await this.store.sql<{ id: string; replaced: boolean }>(
      `select coalesce(organization_id, '') as id, bool_or(${organizationDeparted('c')}) as replaced from rolecall.custom_roles c
       where coalesce(organization_id, '') > $1 and not orphaned group by 1 order by 1 limit ${ORGANIZATIONS_PER_ROUND}`,
      [this.lastOrganization],
    );
    const ids = rows.map(({ id }) => id);
    const missing = new Set(await this.people.missingOrganizations(ids));
    for (const { id, replaced } of rows) if (replaced || missing.has(id)) await this.retire(id, missing.has(id));
    this.lastOrganization = ids[ORGANIZATIONS_PER_ROUND - 1] ?? '';
  }

  private async retire(organizationId: string, isMissing: boolean): Promise<void> {
    await this.store.transaction(async (sql) => {
      const roles = await sql<{ name: string }>(
        `update rolecall.custom_roles c set orphaned = true
         where coalesce(organization_id, '') = $1 and not orphaned and ($2 or ${organizationDeparted('c')}) returning name`,
        [organizationId, isMissing],
      );
      if (roles.length === 0) return;
      const details = { roles: roles.map(({ name }) => name).sort() };
      await writeAudit(sql, {}, { action: 'roles.orphaned', organizationId, details });
    });
  }
}
