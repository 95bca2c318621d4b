import { writeAudit } from './audit/audit-log.js';
import type { People } from './people.js';
import { one } from './sql.js';
import type { Standing } from './standing.js';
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
   * Brings the column `orphaned` up to date, and tells the audit log. Where organizations have no creation time, that
   * also keeps a role from a successor if the triggers missed the deletion. No role is deleted, since its organization
   * may only be missing while its table is restored.
   */
  async retireOrphans(): Promise<void> {
    const rows = await this.store.sql<{ id: string; retired: boolean }>(
      `select coalesce(organization_id, '') as id, bool_and(orphaned) as retired from rolecall.custom_roles
       where coalesce(organization_id, '') > $1 group by 1 order by 1 limit ${ORGANIZATIONS_PER_ROUND}`,
      [this.lastOrganization],
    );
    const present = await this.people.organizations(rows.map(({ id }) => id));
    const filtered = await this.people.filteredOrganizations(rows.flatMap(({ id }) => (present.has(id) ? [] : id)));
    for (const { id, retired } of rows) {
      const standing = present.get(id);
      if (standing ? standing.misfiled.length > 0 : !retired && !filtered.includes(id)) await this.refile(id, standing);
    }
    this.lastOrganization = rows[ORGANIZATIONS_PER_ROUND - 1]?.id ?? '';
  }

  /** A role that was edited since it was judged is left for the next round. */
  private async refile(organizationId: string, standing: Standing | undefined): Promise<void> {
    await this.store.transaction(async (sql) => {
      const changed = await sql<{ name: string; orphaned: boolean }>(
        `update rolecall.custom_roles set orphaned = not orphaned
         where coalesce(organization_id, '') = $1 and coalesce(concat(id, ' ', xmin) = any($2::text[]), not orphaned)
         returning name, orphaned`,
        [organizationId, standing?.misfiled.map(({ id, version }) => `${id} ${version}`) ?? null],
      );
      const roles = changed.filter(({ orphaned }) => orphaned).map(({ name }) => name);
      if (roles.length === 0) return;
      await writeAudit(sql, {}, { action: 'roles.orphaned', organizationId, details: { roles: roles.sort() } });
    });
  }
}
