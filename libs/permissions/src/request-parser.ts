import { LIMITS, parserOf, PERMISSION_OPERATIONS as OPERATIONS, RolecallError } from '#operations';
import type { CheckRequest, CheckRoleChangeRequest, FilterRequest, GetPermissionsRequest } from './messages.js';

function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((inner) => nestsDeeperThan(inner, levels - 1));
  // On a large map, `Object.values` takes several times as long.
  return Object.keys(value).some((key) => nestsDeeperThan((value as Record<string, unknown>)[key], levels - 1));
}

/** The map itself is the first level. */
export function limitDepth(field: string, value: unknown): void {
  if (nestsDeeperThan(value, LIMITS.depth)) {
    throw new RolecallError('invalid_request', `${field} must nest at most ${LIMITS.depth} levels deep.`);
  }
}

const parseCheckFields = parserOf(OPERATIONS.check);

export function parseCheck(input: unknown): CheckRequest {
  const request = parseCheckFields(input);
  limitDepth('context', request.context);
  limitDepth('resource.properties', request.resource?.properties);
  return request;
}

const parseRoleChangeFields = parserOf(OPERATIONS.checkRoleChange);

/** Leaving out an id skips part of the check, so the caller must say that it is meant. */
export function parseCheckRoleChange(input: unknown): CheckRoleChangeRequest {
  const request = parseRoleChangeFields(input);
  for (const [id, flag] of [
    ['actorId', 'noActor'],
    ['targetUserId', 'newMember'],
  ] as const) {
    const given = request[id] !== undefined;
    if (given !== (request[flag] === true)) continue;
    throw new RolecallError('invalid_request', given ? `${id} cannot go with ${flag}.` : `${id} is required.`);
  }
  const userIds = [request.targetUserId, ...(request.alongside ?? []).map(({ userId }) => userId)];
  if (new Set(userIds).size < userIds.length) {
    throw new RolecallError('invalid_request', 'alongside must name each user once, and not the target.');
  }
  return request;
}

const parsePermissionsFields = parserOf(OPERATIONS.getPermissions);

export function parseGetPermissions(input: unknown): GetPermissionsRequest {
  const request = parsePermissionsFields(input);
  if ((request.resourceType === undefined) === (request.resourceId === undefined)) return request;
  throw new RolecallError('invalid_request', 'resourceType and resourceId must be given together.');
}

const parseFilterFields = parserOf(OPERATIONS.filter);

export function parseFilter(input: unknown): FilterRequest {
  const request = parseFilterFields(input);
  limitDepth('context', request.context);
  return request;
}

export const parseBatchCheck = parserOf(OPERATIONS.batchCheck);
export const parseListResources = parserOf(OPERATIONS.listResources);
export const parseListResourceUsers = parserOf(OPERATIONS.listResourceUsers);
export const parseListMembers = parserOf(OPERATIONS.listMembers);
export const parseGetPolicy = parserOf(OPERATIONS.getPolicy);
export const parseListOrganizations = parserOf(OPERATIONS.listOrganizations);
