import { MEANINGS } from './policies.js';

const namesIn = (text: string | null) => (text ?? '').split(',').filter((name) => name !== '');

/** The conditions under which a list grants the permission. Null stands for none. */
const grantsIn = (list = [], permission: string) =>
  list.flatMap((item) => (item === permission ? [null] : item.permissions?.includes(permission) ? [item.when] : []));

/** The manual's rules for resources, over the rows as text, with no thought for speed. Trees here are shallow. */
export class Reference {
  constructor(
    private readonly rows,
    private readonly mapping,
    private readonly policy,
  ) {}

  reason(userId: string, type: string, id: string, permission: string) {
    const user = this.rows.people.find((it) => it.id === userId);
    if (!user) return 'unknown_user';
    if (user.banned === 'true') return 'user_disabled';
    const node = type === 'organization' ? null : this.node(type, id);
    const organizationId = node === null ? id : node && this.organizationOf(node);
    if (organizationId === undefined) return 'unknown_resource';
    const organization = this.organization(organizationId);
    if (!organization) return 'unknown_organization';

    const seats = this.seats(userId, organizationId);
    const holdings = [];
    const held = (at) => {
      if (at === null) return this.inOrganization(userId, organization, permission);
      const { inherit = 'always', roles = {} } = this.policy.resources[at.type] ?? {};
      const own = this.holding(userId, at, seats.length > 0);
      holdings.push(own);
      const parent = this.parentOf(at);
      const isCut = inherit === 'never' || (inherit === 'unless-member' && own.roles.length > 0);
      return [
        ...own.roles.flatMap((name) => grantsIn(roles[name]?.allow, permission)),
        ...grantsIn(own.permissions, permission),
        ...(isCut || parent === undefined || (parent && this.isInCycle(parent)) ? [] : held(parent)),
      ];
    };
    const onPlatform = namesIn(user.role).flatMap((name) =>
      grantsIn(this.policy.platformRoles[name]?.allow, permission),
    );
    const grants = [...held(node), ...onPlatform];
    const isGuest = holdings.some(({ roles, permissions }) => roles.length + permissions.length > 0);
    if (grants.length === 0) return seats.length > 0 || isGuest ? 'missing_permission' : 'not_member';

    const seen = {
      ...node?.attributes,
      roles: holdings[0]?.roles ?? [],
      orgRoles: seats.flatMap(({ role }) => namesIn(role)),
      isMember: seats.length > 0,
      orgLabel: organization.label,
    };
    if (!grants.some((when) => when === null || MEANINGS.get(when)(seen) === true)) return 'condition_failed';
    const isDenied = this.policy.rules.some(
      ({ deny, when }) => deny.includes(permission) && MEANINGS.get(when)(seen) !== false,
    );
    return isDenied ? 'denied_by_rule' : 'granted';
  }

  /** Undefined if there is no such resource, or its organization does not exist. */
  placeOf(type: string, id: string) {
    const node = type !== 'organization' && this.node(type, id);
    return this.organization(type === 'organization' ? id : node && this.organizationOf(node))?.id;
  }

  private organization(id: string) {
    return this.rows.orgs.find((it) => it.id === id && it.gone === null);
  }

  private seats(userId: string, organizationId: string) {
    return this.rows.seats.filter((it) => it.user_id === userId && it.org_id === organizationId);
  }

  private inOrganization(userId: string, organization, permission: string) {
    const grants = (id, key) =>
      this.seats(userId, id).flatMap(({ role }) =>
        namesIn(role).flatMap((name) => grantsIn(this.policy.orgRoles[name]?.[key], permission)),
      );
    const line = [organization];
    let next = this.mapping.organizations.parentId && this.organization(organization.parent_id);
    for (; next && !line.includes(next); next = this.organization(next.parent_id)) line.push(next);
    const above = line.slice(1, next ? line.indexOf(next) : undefined);
    return [...grants(organization.id, 'allow'), ...above.flatMap(({ id }) => grants(id, 'below'))];
  }

  private node(type: string, id: string) {
    const described = this.mapping.resources[type];
    const found = this.rows[described.table]
      .filter((row) => row.id === id && row.gone === null)
      .flatMap((row) => {
        const labels = described.join ? this.rows.projects.filter((it) => it.id === row.project_id) : [row];
        return labels.map(({ label }) => ({ type, id, row, described, attributes: { label, size: row.size } }));
      });
    return found.length === 1 ? found[0] : undefined;
  }

  /** Null if the row names none. */
  private named({ row, described }, isWanted: (type: string) => boolean) {
    const links = [described.parent ?? []].flat().flatMap((link) => Object.entries<string>(link));
    const [type, column] = links.find(([type, column]) => row[column] !== null && isWanted(type)) ?? [];
    return type === undefined ? null : this.node(type, row[column]);
  }

  private organizationOf(node) {
    if (node.described.organizationId) return node.row.org_id ?? undefined;
    const parent = this.named(node, (type) => type !== node.type);
    return parent ? this.organizationOf(parent) : undefined;
  }

  /** Null for the organization, and undefined for a parent that is missing or foreign. */
  private parentOf(node) {
    const parent = this.named(node, () => true);
    return parent && (this.organizationOf(parent) === this.organizationOf(node) ? parent : undefined);
  }

  private isInCycle(start) {
    let node = start;
    for (let steps = 0; node && steps < 32; steps++) {
      node = this.parentOf(node);
      if (node?.type === start.type && node.id === start.id) return true;
    }
    return false;
  }

  private holding(userId: string, { type, id, described }, isMember: boolean) {
    const holding = { roles: [], permissions: [] };
    if (!isMember && !this.policy.resources[type]?.guests) return holding;
    for (const {
      table,
      resourceId,
      userId: holder = 'user_id',
      role,
      join,
      where,
      permissionName,
      expiresAt,
    } of described.members ?? []) {
      for (const row of this.rows[table]) {
        const users = join
          ? this.rows.crew_users
              .filter((it) => it.crew_id !== null && it.crew_id === row.crew_id)
              .map((it) => it.user_id)
          : [row[holder]];
        if (![row[resourceId]].flat().includes(id) || !users.includes(userId)) continue;
        if ((where && row.label !== where.label) || (expiresAt && row.ends?.startsWith('200'))) continue;
        // Commas part roles only in a row that has the user's id.
        holding.roles.push(
          ...(role.value ? [role.value] : join && row.role?.includes(',') ? ['unknown'] : namesIn(row.role)),
        );
        if (permissionName && row.gives) holding.permissions.push(row.gives);
      }
    }
    return holding;
  }
}
