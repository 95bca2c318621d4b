import { decideRoleChange, type Policy, type RoleChangeDecision } from '#policy';
import type { Store } from '#store';
import type { FactsReader } from './facts.reader.js';
import type { CheckRoleChangeRequest } from './messages.js';
import { unavailable } from './unavailable.js';

/** Always reads Postgres: the answer rests on how many others hold a role, which no cached entry follows. */
export class RoleChangeChecker {
  constructor(
    private readonly reader: FactsReader,
    private readonly store: Store,
  ) {}

  async check(policy: Policy, request: CheckRoleChangeRequest): Promise<RoleChangeDecision> {
    const { reader, store } = this;
    const { actorId, targetUserId, organizationId, roles } = request;
    const limited = [...policy.orgRoles.values()].filter(({ holders }) => holders.min > 0 || holders.max !== null);
    const countRoles = limited.map(({ name }) => name);
    const subjects = [actorId, targetUserId].map((userId) => ({ userId, organizationId }));
    const now = Date.now();

    const [[actor, target], organization, custom] = await Promise.all([
      reader.load(subjects, now),
      reader.directory.loadRoleChange({ targetUserId, organizationId, countRoles }, now),
      reader.hasStore() ? store.definitions(organizationId) : [],
    ]).catch((error: unknown) => {
      throw unavailable(error);
    });
    if (!actor || !target) throw new Error('The directory left out a subject.');

    const definitions = [...organization.definitions, ...custom];
    return decideRoleChange(policy, { ...organization, definitions, actor: actor.facts, target: target.facts, roles });
  }
}
