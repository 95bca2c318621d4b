import type { CheckRequest, Consistency } from '../messages/index.js';

/** Finds an id in a request, or promises one. The result is checked, so it may be anything a caller sent. */
export type Resolver<Request> = (request: Request) => unknown;

export interface Resolvers<Request> {
  /** Default: `request.user.id`. */
  userId?: Resolver<Request>;
  /** Default: `request.params.organizationId`. */
  organizationId?: Resolver<Request>;
}

export interface RoleOptions<Request> extends Resolvers<Request> {
  consistency?: Consistency;
}

export type PlatformRoleOptions<Request> = Omit<RoleOptions<Request>, 'organizationId'>;

type Found<Value> = NonNullable<Value> | Promise<NonNullable<Value>>;

type FoundResource<Id> = Omit<NonNullable<CheckRequest['resource']>, 'id'> & { id?: Id };

/** `Id` is the type of the resource's id. A guard checks it like a resolver's result, so it takes any. */
export interface PermissionOptions<Request, Id = string> extends RoleOptions<Request> {
  /** Ask with no organization, so that only platform roles count. */
  platform?: boolean;
  targetUserId?: Resolver<Request>;
  /** With the `type` and `id` of a mapped resource, the route needs no organization. */
  resource?: (request: Request) => Found<FoundResource<Id>>;
  context?: (request: Request) => Found<CheckRequest['context']>;
}

export type Requirement<Request> = PermissionOptions<Request, unknown> & {
  /** The request may name no organization, if the resource is one that Rolecall looks up. */
  byResource?: boolean;
} & ({ permission: string } | { roles: readonly string[] });

export type RoleArguments<Role, Options> = [Role, ...Role[]] | [Role, ...Role[], Options];

const isName = (value: unknown): value is string => typeof value === 'string' && value !== '';

/** An option that is misspelt or undefined would drop part of the question, so it stops the application's start. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError("Rolecall: a guard's options must be an object.");
  }
  for (const [name, value] of Object.entries(options)) {
    const fault = known.includes(name) ? faultOf(name, value) : `is not one of the options ${known.join(', ')}`;
    if (fault) throw new TypeError(`Rolecall: ${name} ${fault}.`);
  }
}

function faultOf(name: string, value: unknown): string | false {
  if (name === 'platform') return typeof value !== 'boolean' && 'must be true or false';
  if (name === 'consistency') return value !== 'bounded' && value !== 'strong' && "must be 'bounded' or 'strong'";
  return typeof value !== 'function' && 'must be a function of the request, or be left out';
}

export function permissionRequirement<Request>(
  permission: string,
  options: PermissionOptions<Request, unknown> = {},
): Requirement<Request> {
  if (!isName(permission)) throw new TypeError('Rolecall: a guard needs the name of a permission.');
  checkOptions(options, ['userId', 'organizationId', 'targetUserId', 'resource', 'context', 'platform', 'consistency']);
  if (options.platform && options.organizationId) {
    throw new TypeError('Rolecall: give platform or organizationId, not both.');
  }
  // A guard that says where its organization is must find one there.
  return { ...options, permission, byResource: options.resource && !options.organizationId };
}

export function roleRequirement<Request>(
  kind: 'organization' | 'platform',
  given: readonly (string | RoleOptions<Request>)[],
): Requirement<Request> {
  const last = given.at(-1);
  const options = typeof last === 'object' ? last : {};
  const roles = options === last ? given.slice(0, -1) : given;
  if (roles.length === 0 || !roles.every(isName)) throw new TypeError('Rolecall: a guard needs the names of roles.');
  const platform = kind === 'platform';
  checkOptions(options, ['userId', 'consistency', ...(platform ? [] : ['organizationId'])]);
  return { ...options, platform, roles };
}
