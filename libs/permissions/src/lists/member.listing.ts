import type { Candidates, MemberPaths, MemberRecord } from '#directory';
import type { Facts, OrganizationFacts, Placement, Policy } from '#policy';
import type { ListMembersRequest, Member } from '../messages.js';
import type { Listing } from './fill-page.js';
import { grantingInOrganization, grantingOnPlatform, holdingRole } from './granting.js';
import { rolesOf, type OrganizationContext } from './list-context.js';

const WINDOW_GROWTH = 8;

/** The members of one organization, by user id. */
export class MemberListing implements Listing<Member> {
  private constructor(
    private readonly context: OrganizationContext,
    private readonly request: ListMembersRequest,
    private readonly paths: MemberPaths | undefined,
  ) {}

  /** Null when there is no such organization. */
  static async open(context: OrganizationContext, request: ListMembersRequest): Promise<MemberListing | null> {
    const { organizationId, permission } = request;
    // An organization's type and ancestors are the same whoever asks.
    const [facts] = await context.load([{ userId: '', organizationId }]);
    if (!facts?.organization) return null;
    const paths = permission === undefined ? undefined : await pathsTo(context, facts.organization, permission);
    return new MemberListing(context, request, paths);
  }

  candidates(after: string | undefined, limit: number, round: number): Promise<Candidates> {
    const { queries, bounds, now } = this.context;
    const { organizationId } = this.request;
    const role = this.request.role === undefined ? undefined : holdingRole(this.context, this.request.role);
    // Windows start small, so that a page of what most members hold does not pay for a search for what few do.
    const grown = Math.min(bounds.window, bounds.firstWindow * WINDOW_GROWTH ** round);
    const window = role || this.paths ? Math.max(limit, grown) : limit;
    return queries.searchMembers({ organizationId, role, permission: this.paths, after, window, limit }, now);
  }

  async items(userIds: readonly string[]): Promise<(Member | null)[]> {
    const { queries, now } = this.context;
    const { organizationId } = this.request;
    const records = await queries.memberRecords(organizationId, userIds, now);
    const subjects = userIds.map((userId) => ({ userId, organizationId }));
    return this.context.sift(subjects, (facts) => {
      const record = facts.user && records.get(facts.user.id);
      const member = record ? toMember(this.context.policy, facts, record) : null;
      return member && this.belongs(member, facts) ? member : null;
    });
  }

  private belongs({ roles }: Member, facts: Facts): boolean {
    const { role, permission } = this.request;
    if (role !== undefined && !roles.includes(role)) return false;
    if (permission === undefined) return true;
    return Boolean(facts.organization?.membership) && this.context.allows(facts, permission);
  }
}

/** The facts were read last, so where the record differs they win. */
function toMember(
  policy: Policy,
  { user, organization }: Facts,
  { roles, joinedAt, lapse }: MemberRecord,
): Member | null {
  if (!user || !organization) return null;
  const { membership } = organization;
  const status = membership ? 'active' : lapse;
  if (status === null) return null;
  return {
    userId: user.id,
    roles: membership ? rolesOf(policy, membership) : roles,
    joinedAt,
    status: user.disabled ? 'disabled' : status,
  };
}

export async function pathsTo(
  context: OrganizationContext,
  organization: OrganizationFacts,
  permission: string,
): Promise<MemberPaths> {
  const defined = await definedRoles(context, organization.id, permission);
  const here = grantingInOrganization(context, permission, 'allow', { defined });
  const above = grantingInOrganization(context, permission, 'below');
  const hasType = ({ type }: Placement, types: readonly string[]): boolean => type !== null && types.includes(type);
  return {
    here: hasType(organization, here.types) ? null : here,
    platform: grantingOnPlatform(context, permission),
    above,
    ancestors: organization.ancestors.map(({ id }) => id),
    generousAncestors: organization.ancestors.filter((ancestor) => hasType(ancestor, above.types)).map(({ id }) => id),
  };
}

/** The organization's `organizationRole` rows that list the permission. */
async function definedRoles(
  { directory, now }: OrganizationContext,
  organizationId: string,
  permission: string,
): Promise<string[]> {
  if (!directory.source.organizationRoles) return [];
  const { definitions } = await directory.loadRoleChange({ organizationId, countRoles: [] }, now);
  return definitions.filter(({ permissions }) => permissions.includes(permission)).map(({ name }) => name);
}
