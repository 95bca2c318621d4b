import { LIMITS, RolecallError } from '#operations';
import { decide, type Facts, type Policy, type Question, type Steps } from '#policy';
import type { Checker } from '../checker.js';
import type { Connection, Effort } from '../effort/effort.js';
import { Inquiry } from '../effort/inquiry.js';
import type { Lists, Sieve } from '../lists/index.js';
import type { Page, PageRequest } from '../messages.js';
import { ofType } from '../organization-type.js';
import { inOrganization } from '../resource-types.js';
import { badToken, pageOf, type SearchResults } from './paging.js';
import { parseActionSearch, parseResourceSearch, parseSubjectSearch, type Paged } from './requests.js';
import {
  actionOf,
  idOf,
  isOrganization,
  isUser,
  organizationOf,
  organizationTypeOf,
  permissionOf,
} from './translate.js';

const NOTHING: Page<never> = { data: [], nextCursor: null };

function listPage({ cursor, limit = LIMITS.pageSize }: PageRequest): PageRequest {
  return { cursor, limit: Math.min(limit, LIMITS.pageSize) };
}

function emptyIfNotFound(error: unknown): Page<never> {
  if (error instanceof RolecallError && error.code === 'not_found') return NOTHING;
  throw error;
}

/** AuthZEN's three searches. Each result is one that an evaluation with the same properties and context allows. */
export class Searcher {
  constructor(
    private readonly policy: () => Policy,
    private readonly checker: Checker,
    private readonly lists: Lists,
  ) {}

  async subjects(input: unknown, connection?: Connection): Promise<SearchResults> {
    const request = parseSubjectSearch(input);
    const { action, resource, context } = request;
    const { type, properties } = request.subject;
    const question = ['subjects', type, properties, action, resource, context];
    return this.search(request, question, connection, async (page, inquiry) => {
      const policy = this.policy();
      const permission = permissionOf(policy, resource.type, action.name);
      if (!isUser({ type }) || permission === undefined) return NOTHING;

      const organizationId = organizationOf(policy, request);
      const organizationType = organizationTypeOf(policy, resource);
      const mapped = this.checker.resourceOf(request);
      const place = { organizationId, resource: mapped };
      const target = await inquiry.read(() => this.checker.targetOf(idOf('targetUserId', request), place));
      const asked = { permission, target, subjectProperties: properties, action, resource, context };
      const sieve: Sieve = {
        policy,
        organizationType,
        allows(_, found) {
          const facts = inOrganization(found, organizationId);
          return decide(policy.resolve(facts), { ...asked, facts }).allowed;
        },
      };
      const query = { permission, ...listPage(page) };
      let users: Promise<Page<{ userId: string }>>;
      if (mapped) users = this.lists.resourceUsers({ ...mapped, ...query }, sieve, inquiry);
      else if (organizationId === undefined) users = this.lists.platformHolders(query, sieve, inquiry);
      else users = this.lists.members({ organizationId, ...query }, sieve, inquiry);
      const { data, nextCursor } = await users.catch(emptyIfNotFound);
      return { data: data.map(({ userId }) => ({ type, id: userId })), nextCursor };
    });
  }

  /** Rolecall knows organizations, and the types that are mapped. */
  async resources(input: unknown, connection?: Connection): Promise<SearchResults> {
    const request = parseResourceSearch(input);
    const { subject, action, context } = request;
    const { type, properties } = request.resource;
    const question = ['resources', subject, action, type, properties, context];
    return this.search(request, question, connection, async (page, inquiry) => {
      const policy = this.policy();
      const permission = permissionOf(policy, type, action.name);
      const { types } = this.checker;
      const isKnown = types.has(type) || isOrganization(policy, { type });
      if (!isUser(subject) || !isKnown || permission === undefined) return NOTHING;
      if (idOf('targetUserId', request) !== undefined) {
        throw new RolecallError('invalid_request', 'A resource search takes no targetUserId.');
      }

      const asked = { permission, subjectProperties: subject.properties, action, context };
      const allows = (_: Policy, facts: Facts): boolean => {
        if (!facts.organization) return false;
        const resource = { type, id: (facts.resource ?? facts.organization).id, properties };
        return decide(policy.resolve(facts), { ...asked, facts, resource }).allowed;
      };
      if (types.has(type)) {
        const rows = {
          userId: subject.id,
          resource: types.require(type, 'resource.type'),
          asked: { ...asked, resource: { properties } },
        };
        const range = { organizationId: idOf('organizationId', request), ...listPage(page) };
        const { data, nextCursor } = await this.lists.resources(rows, range, { policy, allows }, inquiry);
        return { data: data.map(({ resourceId }) => ({ type, id: resourceId })), nextCursor };
      }
      const sieve = { policy, organizationType: organizationTypeOf(policy, { type }), allows };
      const query = { userId: subject.id, permission, ...listPage(page) };
      const { data, nextCursor } = await this.lists.organizations(query, sieve, inquiry);
      return { data: data.map(({ organizationId }) => ({ type, id: organizationId })), nextCursor };
    });
  }

  async actions(input: unknown, connection?: Connection): Promise<SearchResults> {
    const request = parseActionSearch(input);
    const { subject, resource, context } = request;
    return this.search(request, ['actions', subject, resource, context], connection, async (page, inquiry) => {
      if (!isUser(subject)) return NOTHING;
      const policy = this.policy();
      const place = { organizationId: organizationOf(policy, request), resource: this.checker.resourceOf(request) };
      const who = { userId: subject.id, ...place };
      const targetUserId = idOf('targetUserId', request);
      const [loaded, target] = await Promise.all([
        inquiry.read(async () => (await this.checker.factsOf(who, true)).value.of(who)),
        inquiry.read(() => this.checker.targetOf(targetUserId, place)),
      ]);
      const facts = inOrganization(ofType(loaded, organizationTypeOf(policy, resource)), place.organizationId);
      const asked = { facts, target, subjectProperties: subject.properties, resource, context };
      return inquiry.run(allowedActions(policy, asked, page, inquiry));
    });
  }

  private search(
    request: Paged,
    question: object,
    connection: Connection | undefined,
    find: (page: PageRequest, inquiry: Inquiry) => Promise<Page<object>>,
  ): Promise<SearchResults> {
    return Inquiry.answer({ boundMs: this.checker.lease.boundMs, connection }, (inquiry) =>
      pageOf(request, question, inquiry, (page) => find(page, inquiry)),
    );
  }
}

/** In the policy's order, which a change of the user's roles between two pages leaves alone. */
function* allowedActions(
  policy: Policy,
  asked: Omit<Question, 'permission'> & { readonly resource: { readonly type: string } },
  { cursor, limit }: PageRequest,
  effort: Effort,
): Steps<Page<{ name: string }>> {
  if (cursor !== undefined && !policy.declares(cursor)) throw badToken();
  const permissions = [...policy.rulesByPermission.keys()];
  const set = policy.resolve(asked.facts);
  const data: { name: string }[] = [];
  for (const permission of permissions.slice(cursor === undefined ? 0 : permissions.indexOf(cursor))) {
    yield;
    const name = actionOf(policy, asked.resource.type, permission);
    if (name === undefined) continue;
    if (effort.isSpent) return { data, nextCursor: permission };
    if (!effort.charge(() => decide(set, { ...asked, permission, action: { name } })).allowed) continue;
    if (data.length === limit) return { data, nextCursor: permission };
    data.push({ name });
  }
  return { data, nextCursor: null };
}
