import type { Directory } from '#directory';
import { Lists } from '../../libs/permissions/src/lists/index.js';
import { policyOf } from '../../libs/policy/src/policy.fixture.js';

const policy = policyOf({ permissions: ['data:read'] });

/** A page of members from a bare directory, with facts as they stand at `now`. Null for an unknown organization. */
export async function listMembers(directory: Directory, { after, ...request }, now: number) {
  const reader = { directory, hasStore: () => false, load: (subjects) => directory.loadFacts(subjects, now) };
  try {
    const { data, nextCursor } = await new Lists(() => policy, reader).members({ ...request, cursor: after });
    return { members: data, next: nextCursor };
  } catch (error) {
    if (error.code === 'not_found') return null;
    throw error;
  }
}
