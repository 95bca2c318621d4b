import type { Subject } from '#directory';
import { resourceTypeOf } from '#policy';
import type { ListedUser } from '../messages.js';
import type { Listing } from './fill-page.js';
import type { OrganizationContext } from './list-context.js';
import { pathsTo } from './member.listing.js';

/** Everyone who holds a permission on a resource or in an organization, members or not, by id. Null if it does not exist. */
export async function resourceUserListing(
  context: OrganizationContext,
  place: Omit<Subject, 'userId'>,
  permission: string,
): Promise<Listing<ListedUser> | null> {
  // Where a resource is in the tree is the same whoever asks.
  const [{ organization, resource } = {}] = await context.load([{ ...place, userId: '' }]);
  if (!organization) return null;
  const resources = resource ? [resource, ...resource.ancestors] : [];
  const last = resources.findIndex(({ type }) => resourceTypeOf(context.policy, type).inherit === 'never');
  const search = {
    resources: last < 0 ? resources : resources.slice(0, last + 1),
    inherits: last < 0 && !resource?.detached,
    organizationId: organization.id,
    paths: await pathsTo(context, organization, permission),
  };
  return {
    candidates: (after, limit) => context.queries.searchResourceUsers({ ...search, after, limit }, context.now),
    items: (ids) =>
      context.sift(
        ids.map((userId) => ({ ...place, userId })),
        (facts) => (facts.user && context.allows(facts, permission) ? { userId: facts.user.id } : null),
      ),
  };
}
