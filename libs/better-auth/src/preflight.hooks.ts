import type { AuthContext, BetterAuthPlugin } from 'better-auth';
import { createAuthMiddleware } from 'better-auth/api';
import { isCreatingOrganization } from './actor.js';
import { currentEndpoint } from './endpoint.js';
import type { Preflight } from './preflight.js';
import { warnerOf } from './warner.js';
import { idOf, type Adapter, type Row } from './writes.js';

// Each preflight runs after Better Auth's own checks, so that a stranger learns nothing from Rolecall's answer, and
// ahead of the endpoint's first effect.

/**
 * Kept on the adapter, since several Better Auth instances may share one plugin object. It is a property because a
 * request gets a copy of the adapter when one of the application's hooks returns the context.
 */
const PREFLIGHT = Symbol('preflight');
const wrapped = new WeakSet<object>();
const frozen = new WeakSet<object>();

const preflightOf = (adapter: Adapter): Preflight | undefined => (adapter as { [PREFLIGHT]?: Preflight })[PREFLIGHT];

export function installPreflight(adapter: Adapter, preflight: Preflight): void {
  Object.assign(adapter, { [PREFLIGHT]: preflight });
}

async function currentPreflight(): Promise<Preflight | undefined> {
  const endpoint = currentEndpoint();
  const preflight = endpoint && preflightOf(endpoint.context.adapter);
  return (await preflight?.applies()) ? preflight : undefined;
}

type HookInput = Record<'invitation' | 'member' | 'user' | 'organization', Row>;
type Hooks = Record<string, ((input: HookInput, ...rest: unknown[]) => unknown) | undefined>;
type Check = (preflight: Preflight, input: HookInput) => Promise<void>;

const available: Check = async (preflight, { organization }) => {
  if (!isCreatingOrganization()) await preflight.availability(idOf(organization.id) ?? '');
};

const CHECKS = new Map<string | symbol, Check>([
  [
    'beforeAcceptInvitation',
    (preflight, { invitation, user }) => preflight.acceptance(invitation, idOf(user.id) ?? ''),
  ],
  [
    'beforeRemoveMember',
    (preflight, { member }) => preflight.removal(member, idOf(currentEndpoint()?.context.session?.user.id)),
  ],
  ['beforeAddMember', available],
  ['beforeCreateInvitation', available],
  ['beforeUpdateMemberRole', available],
]);

/**
 * The organization plugin reads its hooks from its own options on each request, so that is where they are wrapped. It
 * is not done at the start, when a later plugin may still replace them.
 */
function guardOrganization(context: AuthContext): void {
  const plugin = context.options.plugins?.find(({ id }) => id === 'organization');
  const options = (plugin?.options ?? {}) as { organizationHooks?: Hooks };
  const hooks = options.organizationHooks ?? {};
  if (wrapped.has(hooks) || frozen.has(options)) return;

  const get = (_copy: Hooks, name: string | symbol): unknown => {
    const own: unknown = Reflect.get(hooks, name);
    const hook = typeof own === 'function' ? (own.bind(hooks) as Hooks[string]) : undefined;
    const check = CHECKS.get(name);
    // Accepting marks the invitation and changes the session even where the application has no hook.
    if (!check || (!hook && name !== 'beforeAcceptInvitation')) return hook ?? own;
    return async (input: HookInput, ...rest: unknown[]) => {
      const current = await currentPreflight();
      if (current) await check(current, input);
      return hook?.(input, ...rest);
    };
  };
  // A proxy, because the hooks may be the methods of a class, or be set later.
  const guarded = new Proxy({ ...hooks }, { get, set: (_copy, name, value) => Reflect.set(hooks, name, value) });
  wrapped.add(guarded);
  if (!Reflect.set(options, 'organizationHooks', guarded)) {
    frozen.add(options);
    warnerOf(context)("The organization plugin's options are frozen, so its hooks will run before a refusal.");
  }
}

const DELETION_PATHS = ['/delete-user', '/delete-user/callback', '/admin/remove-user', '/delete-anonymous-user'];
const DELETION_TOKEN = 'delete-account-';

const guardWith = (guard: (context: AuthContext) => void): ReturnType<typeof createAuthMiddleware> =>
  createAuthMiddleware(({ context }) => {
    if (preflightOf(context.adapter)) guard(context);
    return Promise.resolve();
  });

export const preflightHooks = (): NonNullable<BetterAuthPlugin['hooks']> => ({
  before: [
    // `addMember` has no path.
    { matcher: ({ path }) => !path || path.startsWith('/organization/'), handler: guardWith(guardOrganization) },
    { matcher: ({ path = '' }) => DELETION_PATHS.includes(path), handler: guardWith(guardDeletion) },
  ],
});

/** Changes the request's own copy of the context, at each step with which one of these endpoints may begin to act. */
function guardDeletion(context: AuthContext): void {
  const { internalAdapter: inner, options } = context;
  const checked = new Set<string>();
  const check = async (userId: string): Promise<void> => {
    if (!checked.has(userId)) await (await currentPreflight())?.deletion(userId);
    checked.add(userId);
  };

  context.internalAdapter = {
    ...inner,
    deleteUser: (userId) => check(userId).then(() => inner.deleteUser(userId)),
    deleteUserSessions: (userId) => check(userId).then(() => inner.deleteUserSessions(userId)),
    async consumeVerificationValue(identifier) {
      const userId = idOf(currentEndpoint()?.context.session?.user.id);
      if (userId !== undefined && identifier.startsWith(DELETION_TOKEN)) {
        const token = await inner.findVerificationValue(identifier);
        if (token?.value === userId && new Date(token.expiresAt) > new Date()) await check(userId);
      }
      return inner.consumeVerificationValue(identifier);
    },
  };

  const deleteUser = options.user?.deleteUser;
  const hook = deleteUser?.beforeDelete;
  if (!hook) return;
  const beforeDelete: typeof hook = (user, request) => check(user.id).then(() => hook(user, request));
  const guarded = Object.create(deleteUser, { beforeDelete: { value: beforeDelete } }) as typeof deleteUser;
  context.options = { ...options, user: { ...options.user, deleteUser: guarded } };
}
