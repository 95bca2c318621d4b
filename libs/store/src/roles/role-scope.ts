import { didYouMean, quote, type Policy } from '#policy';
import { MAX_ROLE_DEPTH } from '../definitions.js';
import type { FindOrphans, Orphanable } from '../orphans.js';
import type { Sql } from '../sql.js';
import { StoreError } from '../store.error.js';
import { describeScope, kindOf, policyRoles } from './role.js';

/** The first half of an advisory lock's key: "Role" in ASCII. */
const LOCK_CLASS = 0x526f6c65;

export interface RoleLink {
  readonly id: string;
  readonly name: string;
  readonly parentId: string | null;
  readonly orphaned: boolean;
}

/** The custom roles of the platform or of one organization, which nobody else edits until the transaction ends. */
export class RoleScope {
  private constructor(
    private readonly organizationId: string | null,
    readonly roles: readonly RoleLink[],
  ) {}

  /** Locking only the edited row would let two edits, each harmless alone, close a cycle. */
  static async lock(sql: Sql, organizationId: string | null, findOrphans: FindOrphans): Promise<RoleScope> {
    const scope = [organizationId ?? ''];
    await sql(`select pg_advisory_xact_lock(${LOCK_CLASS}, hashtext($1))`, scope);
    const roles = await sql<RoleLink & Orphanable>(
      `select id, name, organization_id as "organizationId", parent_id as "parentId", orphaned from rolecall.custom_roles
       where coalesce(organization_id, '') = $1 order by name`,
      scope,
    );
    const orphans = await findOrphans(roles);
    return new RoleScope(
      organizationId,
      roles.map((role) => ({ ...role, orphaned: orphans.has(role.id) })),
    );
  }

  /** The custom role of this name, or null for a policy role. Roles of the other kind are never found. */
  resolve(name: string, policy: Policy): RoleLink | null {
    const builtIn = policyRoles(policy, kindOf(this.organizationId));
    if (builtIn.has(name)) return null;
    const role = this.roles.find((candidate) => candidate.name === name);
    if (role?.orphaned) throw new StoreError('conflict', `The role ${quote(name)} is orphaned. Update or delete it.`);
    if (role) return role;
    const hint = didYouMean(name, [...builtIn.keys(), ...this.roles.map((known) => known.name)]);
    throw new StoreError('invalid_request', `There is no ${quote(name)} ${describeScope(this.organizationId)}.${hint}`);
  }

  childrenOf(ids: readonly string[]): RoleLink[] {
    return this.roles.filter(({ parentId }) => parentId !== null && ids.includes(parentId));
  }

  /** Throws unless the role, with all that descends from it, fits under this parent. A new role has no id. */
  checkParent(id: string | undefined, parent: RoleLink): void {
    let depth = 1;
    for (let link: RoleLink | undefined = parent; link && depth <= MAX_ROLE_DEPTH; depth++) {
      if (link.id === id) throw new StoreError('conflict', `${quote(parent.name)} as the parent would make a cycle.`);
      const { parentId }: RoleLink = link;
      link = this.roles.find((role) => role.id === parentId);
    }
    let level = this.childrenOf(id === undefined ? [] : [id]);
    for (; level.length > 0 && depth <= MAX_ROLE_DEPTH; depth++) level = this.childrenOf(level.map((role) => role.id));
    if (depth <= MAX_ROLE_DEPTH) return;
    throw new StoreError('conflict', `A chain of parents holds at most ${MAX_ROLE_DEPTH} custom roles.`);
  }
}
