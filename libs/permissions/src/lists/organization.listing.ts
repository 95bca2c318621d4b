import type { Candidates, OrganizationSearch } from '#directory';
import type { ListedOrganization, ListOrganizationsRequest } from '../messages.js';
import type { Listing } from './fill-page.js';
import { grantingInOrganization } from './granting.js';
import { rolesOf, type OrganizationContext } from './list-context.js';

/** The share of the organizations tried that must belong, or else a large subtree is walked after all. */
const LEAST_YIELD = 1 / 3;

/**
 * One user's organizations, by id. A subtree has no index in that order, so a page of it means walking all of it. That
 * is quick for a small one. A large one is usually much of the table, and then trying organizations in order is quicker.
 */
export class OrganizationListing implements Listing<ListedOrganization> {
  /** Candidates that a search found, and that no round has taken yet. Null while every organization is tried. */
  private found: Candidates | null = null;
  private tried = 0;
  private listed = 0;
  private walkedFar = false;

  private constructor(
    private readonly context: OrganizationContext,
    private readonly request: ListOrganizationsRequest,
    private readonly paths: OrganizationSearch['permission'],
    /** Whether a platform role could grant the permission anywhere. */
    private readonly anywhere: boolean,
  ) {}

  /** Null when the list is sure to be empty. */
  static async open(
    context: OrganizationContext,
    request: ListOrganizationsRequest,
  ): Promise<OrganizationListing | null> {
    const { userId, permission } = request;
    const [facts] = await context.load([{ userId }]);
    if (!facts?.user) return null;
    if (permission === undefined) return new OrganizationListing(context, request, undefined, false);
    if (facts.user.disabled) return null;
    const paths = {
      here: grantingInOrganization(context, permission, 'allow', { userId }),
      above: grantingInOrganization(context, permission, 'below', { userId }),
    };
    const anywhere = context.policy.resolve(facts).basis(permission) !== undefined;
    return new OrganizationListing(context, request, paths, anywhere);
  }

  async candidates(after: string | undefined, limit: number, round: number): Promise<Candidates> {
    const { smallTree, largeTree, batch, rounds } = this.context.bounds;
    // One search fetches enough for all the rounds, so that no tree is walked again for each.
    const enough = rounds * Math.max(limit, batch);
    if (round === 0 && !this.anywhere) this.found = await this.search(after, enough, smallTree);
    if (!this.found && !this.anywhere && !this.walkedFar && this.listed < this.tried * LEAST_YIELD) {
      this.walkedFar = true;
      this.found = await this.search(after, enough, largeTree);
    }
    if (!this.found) return this.context.queries.everyOrganization({ after, limit });

    const { ids, next } = this.found;
    this.found = { ids: ids.slice(limit), next };
    return { ids: ids.slice(0, limit), next: ids.length > limit ? (ids[limit - 1] ?? null) : next };
  }

  async items(ids: readonly string[]): Promise<(ListedOrganization | null)[]> {
    const { userId, permission } = this.request;
    const subjects = ids.map((organizationId) => ({ userId, organizationId }));
    const items = await this.context.sift(subjects, (facts) => {
      const { organization } = facts;
      const belongs = permission === undefined ? organization?.membership : this.context.allows(facts, permission);
      return organization && belongs
        ? { organizationId: organization.id, roles: rolesOf(this.context.policy, organization.membership) }
        : null;
    });
    this.tried += items.length;
    this.listed += items.filter((item) => item !== null).length;
    return items;
  }

  private search(after: string | undefined, limit: number, maxVisits: number): Promise<Candidates | null> {
    const { queries, now } = this.context;
    return queries.searchOrganizations(
      { userId: this.request.userId, permission: this.paths, after, limit, maxVisits },
      now,
    );
  }
}
