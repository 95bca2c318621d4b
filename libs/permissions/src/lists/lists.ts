import { CursorError, ListQueries } from '#directory';
import { quote, type Policy } from '#policy';
import { RolecallError } from '../errors.js';
import type { FactsReader } from '../facts.reader.js';
import type {
  ListedOrganization,
  ListMembersRequest,
  ListOrganizationsRequest,
  Member,
  Page,
  PageRequest,
} from '../messages.js';
import { DEFAULT_PAGE_SIZE } from '../request-schemas.js';
import { unavailable } from '../unavailable.js';
import { LIST_BOUNDS, type ListBounds } from './bounds.js';
import { badCursor, decodeCursor, encodeCursor, type ListScope } from './cursor.js';
import { fillPage, type Listing } from './fill-page.js';
import type { ListContext } from './list-context.js';
import { MemberListing } from './member.listing.js';
import { OrganizationListing } from './organization.listing.js';

/** SQL only proposes candidates. The engine decides on each from fresh facts, so a list cannot disagree with a check. */
export class Lists {
  constructor(
    private readonly policy: () => Policy,
    private readonly reader: Pick<FactsReader, 'directory' | 'load' | 'hasStore'>,
    private readonly bounds: ListBounds = LIST_BOUNDS,
  ) {}

  async members(request: ListMembersRequest): Promise<Page<Member>> {
    const { organizationId, role, permission } = request;
    const scope = ['members', organizationId, role, permission];
    const page = await this.page(scope, request, (context) => MemberListing.open(context, request));
    if (!page) throw new RolecallError('not_found', `There is no organization ${quote(organizationId)}.`);
    return page;
  }

  async organizations(request: ListOrganizationsRequest): Promise<Page<ListedOrganization>> {
    const scope = ['organizations', request.userId, request.permission];
    const page = await this.page(scope, request, (context) => OrganizationListing.open(context, request));
    return page ?? { data: [], nextCursor: null };
  }

  private async page<Item>(
    scope: ListScope,
    { limit = DEFAULT_PAGE_SIZE, cursor }: PageRequest,
    open: (context: ListContext) => Promise<Listing<Item> | null>,
  ): Promise<Page<Item> | null> {
    const after = decodeCursor(scope, cursor);
    try {
      const context = this.context();
      const listing = context && (await open(context));
      if (!listing) return null;
      const { data, next } = await fillPage(listing, { after, limit }, this.bounds);
      return { data, nextCursor: next === null ? null : encodeCursor(scope, next) };
    } catch (error) {
      throw error instanceof CursorError ? badCursor() : unavailable(error);
    }
  }

  /** Null for a schema with no organizations. */
  private context(): ListContext | null {
    const { reader, bounds } = this;
    const { directory } = reader;
    const queries = ListQueries.of(directory.db, directory.source);
    if (!queries) return null;
    const now = Date.now();
    return {
      policy: this.policy(),
      now,
      bounds,
      directory,
      queries,
      get hasStore(): boolean {
        return reader.hasStore();
      },
      load: async (subjects) => (await reader.load(subjects, now)).map(({ facts }) => facts),
    };
  }
}
