import { decideRoleChange, type Facts, type Policy, type RoleChangeDecision } from '#policy';
import { People, type Store } from '#store';
import type { FactsReader } from './facts.reader.js';
import type { CheckRoleChangeRequest } from './messages.js';
import { unavailable } from './unavailable.js';

/** No request can name this id. Its facts tell whether the organization exists. */
const NOBODY = '';

/** Always reads Postgres: the answer rests on how many others hold a role, which no cached entry follows. */
export class RoleChangeChecker {
  constructor(
    private readonly reader: FactsReader,
    private readonly store: Store,
  ) {}

  async check(policy: Policy, request: CheckRoleChangeRequest): Promise<RoleChangeDecision> {
    const { reader, store } = this;
    const { actorId, targetUserId, organizationId, roles, newMember, alongside: others = [] } = request;
    const limited = [...policy.orgRoles.values()].filter(({ holders }) => holders.min > 0 || holders.max !== null);
    const countRoles = limited.map(({ name }) => name);
    const userIds = [actorId, targetUserId, ...others.map(({ userId }) => userId)];
    const subjects = userIds.map((userId = NOBODY) => ({ userId, organizationId }));
    const now = Date.now();

    const [loaded, organization, custom] = await Promise.all([
      reader.load(subjects, now),
      reader.directory.loadRoleChange({ targetUserId, organizationId, countRoles }, now),
      reader.hasStore() ? store.definitions(organizationId, new People(reader.directory).findOrphans) : [],
    ]).catch((error: unknown) => {
      throw unavailable(error);
    });
    const factsAt = (index: number): Facts => {
      const subject = loaded[index];
      if (!subject) throw new Error('The directory left out a subject.');
      return subject.facts;
    };

    const definitions = [...organization.definitions, ...custom];
    return decideRoleChange(policy, {
      ...organization,
      definitions,
      actor: actorId === undefined ? null : factsAt(0),
      target: factsAt(1),
      roles,
      newMember,
      alongside: others.map((other, index) => ({ target: factsAt(index + 2), roles: other.roles })),
    });
  }
}
