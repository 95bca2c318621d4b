import { confers, mayBeGranted, quote, type Policy } from '#policy';
import { writeAudit, type Author } from '../audit/audit-log.js';
import { knownOrphans, type Orphanable } from '../orphans.js';
import { pageOf, readPosition, type PageQuery, type StorePage } from '../page.js';
import type { People } from '../people.js';
import { RoleScope } from '../roles/role-scope.js';
import { kindOf, policyRoles } from '../roles/role.js';
import { inserting, isoSql, isUuid, one, where } from '../sql.js';
import { StoreError } from '../store.error.js';
import type { Store } from '../store.js';

/** `ended`: it was just revoked, its user, its membership or its role is gone, or the role may no longer be granted. */
export const GRANT_STATUSES = ['active', 'expired', 'ended'] as const;

export interface NewGrant {
  readonly userId: string;
  readonly organizationId?: string;
  readonly role: string;
  readonly grantedBy: string;
  readonly reason: string;
  readonly expiresAt?: Date;
}

interface Row {
  readonly id: string;
  readonly userId: string;
  readonly organizationId: string | null;
  readonly role: string;
  /** Set when a custom role was granted. */
  readonly roleId: string | null;
  readonly grantedBy: string;
  readonly reason: string;
  readonly expiresAt: string | null;
  readonly createdAt: string;
}

export interface GrantView extends Row {
  readonly status: (typeof GRANT_STATUSES)[number];
}

export interface GrantQuery extends PageQuery {
  readonly userId?: string;
  readonly organizationId?: string;
  readonly role?: string;
}

const COLUMNS = `id, user_id as "userId", organization_id as "organizationId", role, role_id as "roleId",
  granted_by as "grantedBy", reason, ${isoSql('expires_at')} as "expiresAt", ${isoSql('created_at')} as "createdAt"`;

const notFound = (id: string): StoreError => new StoreError('not_found', `There is no grant with the id ${quote(id)}.`);

export class Grants {
  constructor(
    private readonly store: Store,
    private readonly people: People,
    private readonly policy: () => Policy,
  ) {}

  async create(grant: NewGrant, author: Author): Promise<GrantView> {
    const policy = this.policy();
    const { userId, organizationId = null, role, grantedBy, reason, expiresAt = null } = grant;
    if (expiresAt && expiresAt.getTime() <= Date.now()) {
      throw new StoreError('invalid_request', 'expiresAt must be in the future.');
    }
    const builtIn = policyRoles(policy, kindOf(organizationId)).get(role);
    if (builtIn && !mayBeGranted(builtIn)) {
      throw new StoreError('conflict', `The policy limits the holders of ${quote(role)}, so it cannot be granted.`);
    }
    const { mark } = await this.people.requireUser(userId);
    const markers = organizationId === null ? [] : await this.people.requireMarkers(userId, organizationId);
    const orphans =
      organizationId === null || builtIn ? [] : (await this.people.requireOrganization(organizationId)).orphans;
    return this.store.transaction(async (sql) => {
      const custom = (await RoleScope.lock(sql, organizationId, knownOrphans(orphans))).resolve(role, policy);
      const { text, values } = inserting({
        user_id: userId,
        organization_id: organizationId,
        role,
        role_id: custom?.id ?? null,
        granted_by: grantedBy,
        reason,
        expires_at: expiresAt,
        ...(organizationId === null ? mark : { markers }),
      });
      const after = await one<Row>(sql, `insert into rolecall.grants ${text} returning ${COLUMNS}`, values);
      const actor = author.actor ?? grantedBy;
      await writeAudit(sql, { ...author, actor }, { action: 'grant.created', userId, organizationId, after });
      return { ...after, status: 'active' };
    });
  }

  /** The audit log keeps what it was. */
  async revoke(id: string, author: Author): Promise<GrantView> {
    if (!isUuid(id)) throw notFound(id);
    return this.store.transaction(async (sql) => {
      const [before] = await sql<Row>(`delete from rolecall.grants where id = $1 returning ${COLUMNS}`, [id]);
      if (!before) throw notFound(id);
      const { userId, organizationId } = before;
      await writeAudit(sql, author, { action: 'grant.revoked', userId, organizationId, before });
      return { ...before, status: 'ended' };
    });
  }

  async get(id: string): Promise<GrantView> {
    const rows = isUuid(id)
      ? await this.store.sql<Row>(`select ${COLUMNS} from rolecall.grants where id = $1`, [id])
      : [];
    const [grant] = await this.withStatus(rows);
    if (!grant) throw notFound(id);
    return grant;
  }

  /** Newest first. */
  async list(query: GrantQuery): Promise<StorePage<GrantView>> {
    const { text, values } = where({
      'user_id = ?': query.userId,
      'organization_id = ?': query.organizationId,
      'role = ?': query.role,
      'position < ?': readPosition(query.after, /^(\d{1,18})$/)[0],
    });
    const rows = await this.store.sql<{ position: string; row: Row }>(
      `select position::text, (select to_json(g) from (select ${COLUMNS}) g) as row from rolecall.grants
       where ${text} order by grants.position desc limit $${values.length + 1}`,
      [...values, query.limit + 1],
    );
    const { items, next } = pageOf(rows, query.limit, ({ position }) => position);
    return { items: await this.withStatus(items.map(({ row }) => row)), next };
  }

  private async withStatus(rows: readonly Row[]): Promise<GrantView[]> {
    const now = Date.now();
    const policy = this.policy();
    const subjects = rows.map(({ userId, organizationId }) => ({
      userId,
      organizationId: organizationId ?? undefined,
    }));
    const inForce = await this.people.grantsInForce(subjects, now);
    const orphans = await this.people.findOrphans(
      await this.store.sql<Orphanable>(
        'select id, organization_id as "organizationId", orphaned from rolecall.custom_roles where id = any($1)',
        [rows.map(({ roleId }) => roleId)],
      ),
    );
    return rows.map((row) => {
      if (row.expiresAt !== null && Date.parse(row.expiresAt) <= now) return { ...row, status: 'expired' };
      const roleStands =
        confers(policyRoles(policy, kindOf(row.organizationId)), { role: row.role, custom: row.roleId !== null }) &&
        !orphans.has(row.roleId ?? '');
      return { ...row, status: roleStands && inForce.has(row.id) ? 'active' : 'ended' };
    });
  }
}
