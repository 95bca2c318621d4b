import { quote, type Policy } from '#policy';
import { writeAudit, type Author } from '../audit/audit-log.js';
import { knownOrphans } from '../orphans.js';
import type { StorePage } from '../page.js';
import type { People } from '../people.js';
import { inserting, one } from '../sql.js';
import type { Standing } from '../standing.js';
import { StoreError } from '../store.error.js';
import type { Store } from '../store.js';
import { checkRoleName } from './role-name.js';
import { expandPermissions } from './role-permissions.js';
import { RoleScope } from './role-scope.js';
import { builtInRoles, describeScope, kindOf, type RoleView } from './role.js';
import { listRoles, readRole, type RoleQuery } from './roles.query.js';

/** Every write reads its whole scope, and so does a role change. */
const MAX_ROLES_PER_SCOPE = 1000;

/** What is absent stays as it is. A name never changes, since the backend's rows may hold it. */
export interface RoleEdit {
  readonly description?: string | null;
  readonly parent?: string | null;
  readonly permissions?: readonly string[];
}

export interface NewRole extends RoleEdit {
  readonly name: string;
  readonly organizationId?: string;
}

function parentColumns(
  scope: RoleScope,
  name: string | null,
  policy: Policy,
  id?: string,
): Record<string, string | null> {
  const custom = name === null ? null : scope.resolve(name, policy);
  if (!custom) return { parent_id: null, parent_role: name };
  scope.checkParent(id, custom);
  return { parent_id: custom.id, parent_role: null };
}

export class CustomRoles {
  constructor(
    private readonly store: Store,
    private readonly people: People,
    private readonly policy: () => Policy,
  ) {}

  get(id: string): Promise<RoleView> {
    return readRole(this.store.sql, id, this.policy(), this.people.findOrphans);
  }

  list(query: RoleQuery): Promise<StorePage<RoleView>> {
    return listRoles(this.store.sql, query, this.policy(), this.people.findOrphans);
  }

  async create(role: NewRole, author: Author): Promise<RoleView> {
    const policy = this.policy();
    const { name, organizationId = null, description = null, parent = null } = role;
    checkRoleName(name, policy);
    const permissions = await expandPermissions(role.permissions ?? [], kindOf(organizationId), policy);
    const { mark, orphans } = await this.standingOf(organizationId);
    return this.store.transaction(async (sql) => {
      const scope = await RoleScope.lock(sql, organizationId, knownOrphans(orphans));
      if (scope.roles.some((other) => other.name === name)) {
        throw new StoreError('conflict', `${quote(name)} is already ${describeScope(organizationId)}.`);
      }
      if (scope.roles.length >= MAX_ROLES_PER_SCOPE) {
        const message = `There can be at most ${MAX_ROLES_PER_SCOPE} custom ones ${describeScope(organizationId)}.`;
        throw new StoreError('conflict', message);
      }
      const row = { organization_id: organizationId, name, description, permissions };
      const { text, values } = inserting({ ...row, ...parentColumns(scope, parent, policy), ...mark });
      const { id } = await one<{ id: string }>(sql, `insert into rolecall.custom_roles ${text} returning id`, values);
      const after = await readRole(sql, id, policy, knownOrphans([]));
      await writeAudit(sql, author, { action: 'role.created', organizationId, after });
      return after;
    });
  }

  /** Also brings an orphaned role back, for the organization that has the id now. */
  async update(id: string, edit: RoleEdit, author: Author): Promise<RoleView> {
    const policy = this.policy();
    const { organizationId, kind } = await this.editable(id);
    const permissions = edit.permissions && (await expandPermissions(edit.permissions, kind, policy));
    const { mark, orphans } = await this.standingOf(organizationId);
    return this.store.transaction(async (sql) => {
      const scope = await RoleScope.lock(sql, organizationId, knownOrphans(orphans));
      const before = await readRole(sql, id, policy, knownOrphans(orphans));
      const { description = before.description, parent } = edit;
      // Sending back the name of a custom parent keeps that parent, even if a policy role has taken the name since.
      const moved = parent !== undefined && parent !== before.parent;
      const row = {
        description,
        permissions: permissions ?? before.permissions,
        ...(moved && parentColumns(scope, parent, policy, id)),
        ...mark,
      };
      const settings = Object.keys(row).map((column, index) => `${column} = $${index + 2}`);
      const { parentId } = await one<{ parentId: string | null }>(
        sql,
        `update rolecall.custom_roles set ${settings.join(', ')}, orphaned = false, updated_at = now()
         where id = $1 returning parent_id as "parentId"`,
        [id, ...Object.values(row)],
      );
      const waitsForParent = parentId !== null && orphans.includes(parentId);
      const after = await readRole(sql, id, policy, knownOrphans(waitsForParent ? [id] : []));
      await writeAudit(sql, author, { action: 'role.updated', organizationId, before, after });
      return after;
    });
  }

  async delete(id: string, author: Author): Promise<RoleView> {
    const { organizationId, status } = await this.editable(id);
    const orphans = knownOrphans(status === 'orphaned' ? [id] : []);
    return this.store.transaction(async (sql) => {
      const scope = await RoleScope.lock(sql, organizationId, orphans);
      const before = await readRole(sql, id, this.policy(), orphans);
      const [child] = scope.childrenOf([id]);
      if (child) {
        const message = `${quote(before.name)} is the parent of ${quote(child.name)}. Change or delete that role first.`;
        throw new StoreError('conflict', message);
      }
      const details = await one<object>(
        sql,
        'select count(*)::int as "grantsEnded" from rolecall.grants where role_id = $1',
        [id],
      );
      await sql('delete from rolecall.custom_roles where id = $1', [id]);
      await writeAudit(sql, author, { action: 'role.deleted', organizationId, before, details });
      return before;
    });
  }

  private async standingOf(organizationId: string | null): Promise<Pick<Standing, 'mark' | 'orphans'>> {
    return organizationId === null ? { mark: {}, orphans: [] } : this.people.requireOrganization(organizationId);
  }

  private async editable(id: string): Promise<RoleView> {
    const role = builtInRoles(this.policy()).find(({ name }) => name === id) ?? (await this.get(id));
    if (!role.builtIn) return role;
    throw new StoreError('conflict', `${quote(role.name)} is a role of the policy. Change it in the policy file.`);
  }
}
