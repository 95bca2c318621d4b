import type { Kysely } from 'kysely';
import type { RoleDefinition } from '#policy';
import { definitionOf, hasEveryParent, STORED_ROLE_COLUMNS, type StoredRole } from './definitions.js';
import { filedOrphans, type FindOrphans, type Orphanable } from './orphans.js';
import { sqlOn, type Sql } from './sql.js';
import { databaseFailure } from './store.error.js';

/** Postgres ends the transaction of a replica that froze, and so frees its locks. */
const IDLE_LIMIT = `set local idle_in_transaction_session_timeout = '3s'`;

/** Rolecall's own schema. */
export class Store {
  readonly sql: Sql;

  constructor(private readonly db: Kysely<unknown>) {
    this.sql = sqlOn(db);
  }

  /** The custom roles that count in one organization, by name. Pass `People.findOrphans` to judge as checks do. */
  async definitions(organizationId: string, findOrphans: FindOrphans = filedOrphans): Promise<RoleDefinition[]> {
    if (/[\0\p{Surrogate}]/u.test(organizationId)) return [];
    const stored = await this.sql<StoredRole & Orphanable>(
      `select ${STORED_ROLE_COLUMNS}, orphaned from rolecall.custom_roles
       where coalesce(organization_id, '') = $1 and organization_id is not null order by name`,
      [organizationId],
    );
    const orphans = await findOrphans(stored);
    const byId = new Map(stored.filter(({ id }) => !orphans.has(id)).map((role) => [role.id, role]));
    return [...byId.values()].filter((role) => hasEveryParent(role, byId)).map((role) => definitionOf(role, byId));
  }

  /** `work` must not read the backend's tables, or a frozen replica could hold up the backend's migrations. */
  async transaction<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> {
    let failure: { error: unknown } | undefined;
    try {
      // At a stricter level, what is read after waiting for a lock would date from before the wait.
      const transaction = this.db.transaction().setIsolationLevel('read committed');
      return await transaction.execute(async (db) => {
        const sql = sqlOn(db);
        await sql(IDLE_LIMIT);
        return work(sql).catch((error: unknown) => {
          failure = { error };
          throw error;
        });
      });
    } catch (error) {
      if (failure) throw failure.error;
      return databaseFailure(error);
    }
  }
}
