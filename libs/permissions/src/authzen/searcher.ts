import { decide, type Facts, type Policy } from '#policy';
import type { Checker } from '../checker.js';
import { RolecallError } from '../errors.js';
import type { Lists, Sieve } from '../lists/index.js';
import type { Page, PageRequest } from '../messages.js';
import { LIMITS } from '../request-schemas.js';
import { parseActionSearch, parseResourceSearch, parseSubjectSearch, type Paged } from './requests.js';
import { idOf, isOrganization, isUser, organizationOf, permissionOf } from './translate.js';

export interface SearchResults {
  /** The specification asks for this first, so that a reader of a long answer sees it early. */
  readonly page?: { readonly next_token: string };
  readonly results: readonly object[];
}

const NOTHING: Page<never> = { data: [], nextCursor: null };

function pageRequest({ page }: Paged): PageRequest {
  return { cursor: page?.token || undefined, limit: Math.min(page?.limit || LIMITS.pageSize, LIMITS.pageSize) };
}

function toResults<Item>(
  { page }: Paged,
  { data, nextCursor }: Page<Item>,
  toEntity: (item: Item) => object,
): SearchResults {
  return {
    ...((page !== undefined || nextCursor !== null) && { page: { next_token: nextCursor ?? '' } }),
    results: data.map(toEntity),
  };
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

  async subjects(input: unknown): Promise<SearchResults> {
    const request = parseSubjectSearch(input);
    const { subject, action, resource, context } = request;
    const permission = permissionOf(this.policy(), resource.type, action.name);
    if (!isUser(subject) || permission === undefined) return toResults(request, NOTHING, Object);

    const organizationId = organizationOf(this.policy(), request);
    const target = await this.checker.targetOf(idOf('targetUserId', request), organizationId);
    const asked = { permission, subjectProperties: subject.properties, action, resource, context };
    const sieve: Sieve = {
      scope: JSON.stringify(asked),
      allows: (policy, facts) => decide(policy.resolve(facts), { ...asked, facts, target }).allowed,
    };
    const query = { permission, ...pageRequest(request) };
    const page =
      organizationId === undefined
        ? await this.lists.platformHolders(query, sieve)
        : await this.lists.members({ organizationId, ...query }, sieve).catch(emptyIfNotFound);
    return toResults(request, page, ({ userId }) => ({ type: subject.type, id: userId }));
  }

  /** Organizations are the only resources that Rolecall knows. */
  async resources(input: unknown): Promise<SearchResults> {
    const request = parseResourceSearch(input);
    const { subject, action, context } = request;
    const { type, properties } = request.resource;
    const permission = permissionOf(this.policy(), type, action.name);
    const searchable = isUser(subject) && isOrganization(this.policy(), { type });
    if (!searchable || permission === undefined) return toResults(request, NOTHING, Object);
    if (idOf('targetUserId', request) !== undefined) {
      throw new RolecallError('invalid_request', 'A resource search takes no targetUserId.');
    }

    const asked = { permission, subjectProperties: subject.properties, action, context };
    const allows = (policy: Policy, facts: Facts): boolean => {
      const { organization } = facts;
      if (!organization || (type !== 'organization' && organization.type !== type)) return false;
      return decide(policy.resolve(facts), { ...asked, facts, resource: { type, id: organization.id, properties } })
        .allowed;
    };
    const sieve = { scope: JSON.stringify([asked, type, properties]), allows };
    const page = await this.lists.organizations({ userId: subject.id, permission, ...pageRequest(request) }, sieve);
    return toResults(request, page, ({ organizationId }) => ({ type, id: organizationId }));
  }

  /** Always one page: a policy has few permissions. */
  async actions(input: unknown): Promise<SearchResults> {
    const request = parseActionSearch(input);
    const { subject, resource, context } = request;
    if (!isUser(subject)) return toResults(request, NOTHING, Object);
    const policy = this.policy();
    const who = { userId: subject.id, organizationId: organizationOf(policy, request) };
    const [{ value }, target] = await Promise.all([
      this.checker.factsOf(who.userId, who.organizationId, true),
      this.checker.targetOf(idOf('targetUserId', request), who.organizationId),
    ]);
    const set = value.under(policy);
    const asked = { facts: value.of(who), target, subjectProperties: subject.properties, resource, context };
    const prefix = `${resource.type}:`;
    const data = [...set.permissions, ...set.conditionalPermissions].flatMap((permission) => {
      const name = permission.startsWith(prefix) ? permission.slice(prefix.length) : permission;
      const isMeant = permissionOf(policy, resource.type, name) === permission;
      return isMeant && decide(set, { ...asked, permission, action: { name } }).allowed ? name : [];
    });
    return toResults(request, { data, nextCursor: null }, (name) => ({ name }));
  }
}
