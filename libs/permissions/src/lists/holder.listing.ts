import { searchUsers } from '#directory';
import type { Listing } from './fill-page.js';
import { grantingOnPlatform } from './granting.js';
import type { ListContext } from './list-context.js';

/** The users who hold a permission with no organization, by id. */
export function holderListing(context: ListContext, permission: string): Listing<{ userId: string }> {
  const { db, source } = context.directory;
  return {
    candidates: (after, limit) =>
      searchUsers(db, source, { sought: grantingOnPlatform(context, permission), after, limit }),
    items(ids) {
      const subjects = ids.map((userId) => ({ userId }));
      return context.sift(subjects, (facts) =>
        facts.user && context.allows(facts, permission) ? { userId: facts.user.id } : null,
      );
    },
  };
}
