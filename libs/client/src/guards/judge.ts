import { isBadInput, RolecallError, RolecallUnavailableError } from '../errors.js';
import type { CheckRequest, GetPermissionsRequest } from '../messages/index.js';
import { LIMITS } from '../transport/encode.js';
import type { Authority } from './authority.js';
import type { Requirement } from './requirement.js';

export interface Refusal {
  readonly body: { readonly statusCode: number; readonly error: string; readonly message: string };
  readonly headers: Readonly<Record<string, string>>;
  /** For the application's log, never for its caller. */
  readonly cause?: Error;
}

const refusal = (statusCode: number, error: string, message: string): Refusal => ({
  body: { statusCode, error, message },
  headers: {},
});
const forbidden = (message: string): Refusal => refusal(403, 'Forbidden', message);
const challenge = (message: string): Refusal => ({
  ...refusal(401, 'Unauthorized', message),
  headers: { 'www-authenticate': 'Bearer' },
});
const lacks = (what: string): Refusal => forbidden(`The request has no valid ${what}.`);

function unavailable(cause: RolecallUnavailableError): Refusal {
  const seconds = Math.max(1, Math.ceil((cause.retryAfterMs ?? 0) / 1000));
  const { body } = refusal(503, 'Service Unavailable', 'Permissions cannot be checked now. Try again.');
  return { body, headers: { 'retry-after': String(seconds) }, cause };
}

interface Conventional {
  user?: { id?: unknown } | null;
  params?: { organizationId?: unknown };
}

const userOf = (request: unknown): unknown => (request as Conventional).user?.id;
const organizationOf = (request: unknown): unknown => (request as Conventional).params?.organizationId;

// A character may be two UTF-16 units. The server applies the exact limit; this keeps a URL short enough to reach it.
const isId = (value: unknown): value is string =>
  typeof value === 'string' && value !== '' && value.length <= 2 * LIMITS.idLength;

/** Resolves to nothing if the request may pass. Rejects if the application is misconfigured, which is a 500. */
export async function judge<Request>(
  authority: Authority<string>,
  requirement: Requirement<Request>,
  request: Request,
): Promise<Refusal | undefined> {
  try {
    return await decide(authority, requirement, request);
  } catch (error) {
    if (error instanceof RolecallUnavailableError) return unavailable(error);
    // The options were checked at the start, so bad input here came with the request.
    if (isBadInput(error)) return { ...forbidden('The request cannot be checked.'), cause: error as RolecallError };
    throw error;
  }
}

async function identify(authority: Authority<string>, signedIn: unknown, request: unknown): Promise<string | Refusal> {
  if (typeof signedIn !== 'string') {
    throw new TypeError(
      `Rolecall: the user id must be a string, not of type ${typeof signedIn}. Set the userId option.`,
    );
  }
  if (!authority.identify) return signedIn || refusal(401, 'Unauthorized', 'Sign in first.');
  try {
    const bearer = await authority.identify(request);
    // The handler acts as the signed-in user, who must not borrow another's permissions.
    return signedIn === '' || signedIn === bearer ? bearer : challenge("The access token is another user's.");
  } catch (error) {
    // Only here: from any other call, this code means that the application's API key is wrong.
    if (error instanceof RolecallError && error.code === 'unauthenticated') return challenge(error.message);
    throw error;
  }
}

/** With no organization, a resource's own roles decide if its type is mapped, and platform roles if it is not. */
async function vet(
  authority: Authority<string>,
  { type, id }: { type?: unknown; id?: unknown },
  platform = false,
): Promise<Refusal | undefined> {
  const isMapped = isId(type) && (await authority.isMapped?.(type)) === true;
  if (platform) {
    if (!isMapped) return undefined;
    throw new TypeError(`Rolecall: a guard with platform cannot name a resource of the mapped type ${type}.`);
  }
  if (isMapped) return isId(id) ? undefined : lacks('resource id');
  const named = isId(type) ? `${JSON.stringify(type)} is not a mapped type of resource` : 'its resource has no type';
  return { ...lacks('organization id'), cause: new Error(`A guard found no organization, and ${named}.`) };
}

async function decide<Request>(
  authority: Authority<string>,
  requirement: Requirement<Request>,
  request: Request,
): Promise<Refusal | undefined> {
  const userId = await identify(authority, (await (requirement.userId ?? userOf)(request)) ?? '', request);
  if (typeof userId === 'object') return userId;
  if (!isId(userId)) return lacks('user id');

  const subject: GetPermissionsRequest = { userId, consistency: requirement.consistency };
  if (!requirement.platform) {
    const organizationId = await (requirement.organizationId ?? organizationOf)(request);
    if (isId(organizationId)) subject.organizationId = organizationId;
    else if (!requirement.byResource || (organizationId ?? null) !== null) return lacks('organization id');
  }

  if ('roles' in requirement) {
    const { roles, platformRoles } = await authority.getPermissions(subject, request);
    const held = requirement.platform ? platformRoles : roles;
    if (requirement.roles.some((role) => held.includes(role))) return undefined;
    return forbidden(`This needs the role ${requirement.roles.join(' or ')}.`);
  }

  // Asked without one of these parts, the question would escape the rules about it.
  const parts: Record<string, unknown> = {};
  for (const name of ['targetUserId', 'resource', 'context'] as const) {
    const find = requirement[name];
    if (!find) continue;
    const value = await find(request);
    if (name === 'targetUserId' ? !isId(value) : typeof value !== 'object' || value === null) return lacks(name);
    parts[name] = value;
  }
  const { permission } = requirement;
  const check: CheckRequest<string> = { ...subject, ...parts, permission };
  if (check.resource && check.organizationId === undefined) {
    const unfit = await vet(authority, check.resource, requirement.platform);
    if (unfit) return unfit;
  }
  // Every denial is the same 403, `unknown_resource` too, so that nobody learns which ids exist.
  const allowed: unknown = await authority.can(check, request);
  return allowed === true ? undefined : forbidden(`This needs the permission ${permission}.`);
}
