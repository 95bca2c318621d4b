import { RowFilter, type Subject } from '#directory';
import type { ListedResource } from '../messages.js';
import type { Listing } from './fill-page.js';
import type { ListContext } from './list-context.js';
import { groupsEverywhere, groupsIn, type RowsQuestion } from './row-groups.js';

/** The resources on which a user holds a permission, by id. The filter proposes them, and a check decides on each. */
export async function resourceListing(
  context: ListContext,
  question: RowsQuestion,
  organizationId: string | undefined,
): Promise<Listing<ListedResource> | null> {
  const { userId, resource, asked } = question;
  const [placed] = organizationId === undefined ? [] : await context.load([{ userId, organizationId }]);
  const groups = placed ? groupsIn(context, question, placed) : await groupsEverywhere(context, question);
  if (groups.length === 0) return null;
  const filter = await RowFilter.open(context.directory, { resource, userId, groups, now: context.now, isLoose: true });
  const subjectOf = (id: string): Subject =>
    resource ? { userId, resource: { type: resource.type, id } } : { userId, organizationId: id };
  return {
    async candidates(after, limit) {
      const found = await filter.candidates(after, limit);
      // An organization may have several rows.
      return { ...found, ids: [...new Set(found.ids)] };
    },
    items: (ids) =>
      context.sift(ids.map(subjectOf), (facts) => {
        const { id } = facts.organization ?? {};
        const belongs = id !== undefined && id === (organizationId ?? id) && context.allows(facts, asked.permission);
        return belongs ? { resourceId: facts.resource?.id ?? id, organizationId: id } : null;
      }),
  };
}
