import { Ajv, type DefinedError } from 'ajv';
import { didYouMean, quote } from '#policy';
import { RolecallError } from './errors.js';
import { withQuickLengths } from './length-keywords.js';
import type {
  BatchCheckRequest,
  CheckRequest,
  CheckRoleChangeRequest,
  GetPermissionsRequest,
  ListMembersRequest,
  ListOrganizationsRequest,
} from './messages.js';
import { LIMITS, REQUEST_SCHEMAS, type RequestSchema } from './request-schemas.js';

const ajv = withQuickLengths(new Ajv({ verbose: true }));

function describe(error: DefinedError): string {
  const path = error.instancePath.slice(1).replaceAll('/', '.');
  const field = path || 'The request';
  switch (error.keyword) {
    case 'required':
      return `${path && `${path}.`}${error.params.missingProperty} is required.`;
    case 'additionalProperties': {
      const name = error.params.additionalProperty;
      const known = Object.keys((error.parentSchema as RequestSchema).properties);
      return `${field} has the unknown field ${quote(name)}.${didYouMean(name, known)}`;
    }
    case 'type': {
      const article = /^[aeiou]/.test(error.params.type) ? 'an' : 'a';
      return `${field} must be ${article} ${error.params.type}${error.data === null ? ', not null' : ''}.`;
    }
    case 'minLength':
      return `${field} must not be empty.`;
    case 'maxLength':
      return `${field} must be at most ${error.params.limit} characters long.`;
    case 'maxItems':
      return `${field} must have at most ${error.params.limit} items.`;
    case 'enum':
      return `${field} must be one of: ${error.params.allowedValues.join(', ')}.`;
    default:
      return `${field} ${error.message ?? 'is not valid'}.`;
  }
}

/** Compiles a schema into a function that returns its input, typed, or throws `invalid_request`. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the schema is what proves the type
export function parser<Request>(schema: object): (input: unknown) => Request {
  const validate = ajv.compile<Request>(schema);
  return (input) => {
    if (validate(input)) return input;
    throw new RolecallError('invalid_request', (validate.errors as DefinedError[]).map(describe).join(' '));
  };
}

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

const parseCheckFields = parser<CheckRequest>(REQUEST_SCHEMAS.check);

export function parseCheck(input: unknown): CheckRequest {
  const request = parseCheckFields(input);
  limitDepth('context', request.context);
  limitDepth('resource.properties', request.resource?.properties);
  return request;
}

const parseRoleChangeFields = parser<CheckRoleChangeRequest>(REQUEST_SCHEMAS.checkRoleChange);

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

export const parseBatchCheck = parser<BatchCheckRequest>(REQUEST_SCHEMAS.batchCheck);
export const parseGetPermissions = parser<GetPermissionsRequest>(REQUEST_SCHEMAS.getPermissions);
export const parseListMembers = parser<ListMembersRequest>(REQUEST_SCHEMAS.listMembers);
export const parseGetPolicy = parser<object>(REQUEST_SCHEMAS.getPolicy);
export const parseListOrganizations = parser<ListOrganizationsRequest>(REQUEST_SCHEMAS.listOrganizations);
