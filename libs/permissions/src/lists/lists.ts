import { CursorError, ListQueries, type FilterRequest, type Subject } from '#directory';
import { DEFAULT_PAGE_SIZE, RolecallError } from '#operations';
import { quote, type Facts, type Policy } from '#policy';
import { Inquiry } from '../effort/inquiry.js';
import type { FactsReader } from '../facts.reader.js';
import type {
  ListedOrganization,
  ListedResource,
  ListedUser,
  ListMembersRequest,
  ListOrganizationsRequest,
  Member,
  Page,
  PageRequest,
} from '../messages.js';
import { ofType } from '../organization-type.js';
import { unavailable } from '../unavailable.js';
import { LIST_BOUNDS, type ListBounds } from './bounds.js';
import { badCursor, decodeCursor, encodeCursor, type ListScope } from './cursor.js';
import { fillPage, type Listing } from './fill-page.js';
import { holderListing } from './holder.listing.js';
import { PLAIN_CHECK, type ListContext, type OrganizationContext, type Sieve } from './list-context.js';
import { MemberListing } from './member.listing.js';
import { OrganizationListing } from './organization.listing.js';
import { resourceUserListing } from './resource-user.listing.js';
import { resourceListing } from './resource.listing.js';
import { groupsEverywhere, type RowsQuestion } from './row-groups.js';

type Opener<Item, Context = ListContext> = (context: Context) => Promise<Listing<Item> | null> | Listing<Item> | null;

/** A schema with no organizations has nothing to list. */
function withOrganizations<Item>(open: Opener<Item, OrganizationContext>): Opener<Item> {
  return (context) => {
    const queries = ListQueries.of(context.directory.db, context.directory.source);
    return queries && open(Object.assign(context, { queries }));
  };
}

/** SQL only proposes candidates. The engine decides on each from fresh facts, so a list cannot disagree with a check. */
export class Lists {
  constructor(
    private readonly policy: () => Policy,
    private readonly reader: Pick<FactsReader, 'directory' | 'load' | 'hasStore'>,
    private readonly bounds: ListBounds = LIST_BOUNDS,
  ) {}

  async members(request: ListMembersRequest, sieve = PLAIN_CHECK, inquiry = new Inquiry()): Promise<Page<Member>> {
    const { organizationId, role, permission } = request;
    const scope = ['members', organizationId, role, permission];
    const page = await this.page(
      scope,
      request,
      this.context(sieve, inquiry),
      withOrganizations((context) => MemberListing.open(context, request)),
    );
    if (!page) throw new RolecallError('not_found', `There is no organization ${quote(organizationId)}.`);
    return page;
  }

  async organizations(
    request: ListOrganizationsRequest,
    sieve = PLAIN_CHECK,
    inquiry = new Inquiry(),
  ): Promise<Page<ListedOrganization>> {
    const scope = ['organizations', request.userId, request.permission];
    const page = await this.page(
      scope,
      request,
      this.context(sieve, inquiry),
      withOrganizations((context) => OrganizationListing.open(context, request)),
    );
    return page ?? { data: [], nextCursor: null };
  }

  async platformHolders(
    request: PageRequest & { permission: string },
    sieve: Sieve,
    inquiry: Inquiry,
  ): Promise<Page<{ userId: string }>> {
    const { permission } = request;
    const page = await this.page(['holders', permission], request, this.context(sieve, inquiry), (context) =>
      holderListing(context, permission),
    );
    return page ?? { data: [], nextCursor: null };
  }

  async resources(
    question: RowsQuestion,
    request: PageRequest & { organizationId?: string | undefined },
    sieve: Sieve,
    inquiry: Inquiry,
  ): Promise<Page<ListedResource>> {
    const { organizationId } = request;
    const scope = ['resources', question.userId, question.resource?.type, question.asked.permission, organizationId];
    const page = await this.page(scope, request, this.context(sieve, inquiry), (context) =>
      resourceListing(context, question, organizationId),
    );
    return page ?? { data: [], nextCursor: null };
  }

  /** `type` is a mapped one, or `organization`. */
  async resourceUsers(
    request: PageRequest & { type: string; id: string; permission: string },
    sieve: Sieve,
    inquiry: Inquiry,
  ): Promise<Page<ListedUser>> {
    const { type, id, permission } = request;
    const place = type === 'organization' ? { organizationId: id } : { resource: { type, id } };
    const page = await this.page(
      ['users', type, id, permission],
      request,
      this.context(sieve, inquiry),
      withOrganizations((context) => resourceUserListing(context, place, permission)),
    );
    if (!page) throw new RolecallError('not_found', `There is no ${type} ${quote(id)}.`);
    return page;
  }

  /** What a filter over all organizations is made from. */
  groups(policy: Policy, question: RowsQuestion, inquiry: Inquiry): Promise<FilterRequest['groups']> {
    return groupsEverywhere(this.context({ ...PLAIN_CHECK, policy }, inquiry), question);
  }

  private async page<Item>(
    list: ListScope,
    { limit = DEFAULT_PAGE_SIZE, cursor }: PageRequest,
    context: ListContext,
    open: Opener<Item>,
  ): Promise<Page<Item> | null> {
    // The empty last part belongs to the format of the cursors that callers hold.
    const scope = [...list, undefined];
    const after = decodeCursor(scope, cursor);
    try {
      const listing = await open(context);
      if (!listing) return null;
      const { data, next } = await fillPage(listing, { after, limit }, this.bounds);
      return { data, nextCursor: next === null ? null : encodeCursor(scope, next) };
    } catch (error) {
      throw error instanceof CursorError ? badCursor() : unavailable(error);
    }
  }

  private context(sieve: Sieve, inquiry: Inquiry): ListContext {
    const { reader, bounds } = this;
    const { directory } = reader;
    const { policy = this.policy(), organizationType } = sieve;
    const now = Date.now();
    const load = async (subjects: readonly Subject[], at = now): Promise<Facts[]> =>
      (await reader.load(subjects, at)).map(({ facts }) => ofType(facts, organizationType));
    return {
      policy,
      now,
      bounds,
      directory,
      get hasStore(): boolean {
        return reader.hasStore();
      },
      load,
      read: (subjects) => inquiry.read(() => load(subjects, Date.now())),
      map: (items, work) => inquiry.map(items, work),
      async sift(subjects, toItem) {
        const loaded = await load(subjects);
        const items = await inquiry.map(loaded, toItem);
        const isListed = (_: unknown, index: number): boolean => (items[index] ?? null) !== null;
        const listed = subjects.filter(isListed);
        if (listed.length > 0) inquiry.restsOn(loaded.filter(isListed), () => load(listed, Date.now()));
        return items;
      },
      allows: (facts, permission) => sieve.allows(policy, facts, permission),
    };
  }
}
