// Runs the applications under tsx, one after the other, with none of Rolecall's loader, and does what its parent asks of Better Auth.
import { createHmac, randomUUID } from 'node:crypto';
import module from 'node:module';
import { resolve } from 'node:path';
import { rolecall } from '@rolecall/better-auth';
import { betterAuth } from 'better-auth';
import 'better-auth/adapters/drizzle';
import 'better-auth/plugins/admin';
import 'better-auth/plugins/organization';

// Each loader that the tests start then finds Better Auth compiled.
module.flushCompileCache?.();

let plain, adapter, secret, authCookies;

async function open(name: string, env: Record<string, string>) {
  Object.assign(process.env, env);
  const application = await import(resolve(name, 'src/auth.ts'));
  plain = application.auth ?? application.default;
  await application.createTables();
  ({ adapter, secret, authCookies } = await plain.$context);
}

const organizationId = 'org';
const sessions = new Map<string, Headers>();
const emailOf = (id: string) => `${id}@example.test`;
const create = (model: string, data: object) =>
  adapter.create({ model, data: { createdAt: new Date(), ...data }, forceAllowId: true });
const join = (id: string, role: string) => create('member', { id, userId: id, organizationId, role });

interface Person {
  platform?: string | null;
  member?: string;
  banned?: boolean;
}

async function seed(people: Record<string, Person>, dynamicRoles: Record<string, object>) {
  await create('organization', { id: organizationId, name: 'Org', slug: 'org' });
  for (const [role, permission] of Object.entries(dynamicRoles)) {
    await create('organizationRole', { organizationId, role, permission: JSON.stringify(permission) });
  }
  for (const [id, { platform = null, member, banned = false }] of Object.entries(people)) {
    await create('user', { id, name: id, email: emailOf(id), emailVerified: true, role: platform, banned });
    if (member) await join(id, member);
    const token = randomUUID();
    await create('session', { token, userId: id, updatedAt: new Date(), expiresAt: new Date(Date.now() + 7 * 864e5) });
    const signed = encodeURIComponent(`${token}.${createHmac('sha256', secret).update(token).digest('base64')}`);
    sessions.set(id, new Headers({ cookie: `${authCookies.sessionToken.name}=${signed}` }));
  }
}

async function allowedBy(names: string[], allows: (permissions: object) => Promise<{ success: boolean }>) {
  const held: string[] = [];
  for (const name of names) {
    const [resource, action] = name.split(':');
    if ((await allows({ [resource!]: [action] })).success) held.push(name);
  }
  return held;
}

/** The permissions that the organization plugin, and the admin plugin, give this user. */
async function held(userId: string, inOrganization: string[], onPlatform: string[]) {
  const headers = sessions.get(userId);
  const organization = await allowedBy(inOrganization, (permissions) =>
    plain.api.hasPermission({ headers, body: { organizationId, permissions } }),
  ).catch((error) => (error.body?.code === 'USER_IS_NOT_A_MEMBER_OF_THE_ORGANIZATION' ? [] : Promise.reject(error)));
  const platform = await allowedBy(onPlatform, (permissions) =>
    plain.api.userHasPermission({ body: { userId, permissions } }),
  );
  return { organization, platform };
}

let enforcing: typeof plain;

function enforce(options: { url: string; apiKey: string }) {
  const plugin = rolecall({ natsUrl: false, enforce: { ...options, timeoutMs: 20_000 } });
  enforcing = betterAuth({ ...plain.options, plugins: [...plain.options.plugins, plugin] });
}

/** Makes one change to the user `target`, and gives `ok` or the code of the refusal. */
async function attempt(enforced: boolean, kind: string, actor: string, role: string) {
  const { api } = enforced ? enforcing : plain;
  const headers = sessions.get(actor);
  await adapter.deleteMany({ model: 'member', where: [{ field: 'userId', value: 'target' }] });
  const setRole = (to: string) =>
    api.updateMemberRole({ headers, body: { organizationId, memberId: 'target', role: to } });
  const moves: Record<string, () => Promise<unknown>> = {
    give: () => join('target', 'member').then(() => setRole(role)),
    take: () => join('target', role).then(() => setRole('member')),
    remove: () =>
      join('target', role).then(() =>
        api.removeMember({ headers, body: { organizationId, memberIdOrEmail: 'target' } }),
      ),
    add: () => api.addMember({ headers, body: { organizationId, userId: 'target', role } }),
    async invite() {
      const { id } = await api.createInvitation({ headers, body: { organizationId, email: emailOf('target'), role } });
      await api.acceptInvitation({ headers: sessions.get('target'), body: { invitationId: id } });
    },
  };
  return moves[kind]!().then(
    () => 'ok',
    (error) => error.body?.code ?? Promise.reject(error),
  );
}

const calls = { open, seed, held, enforce, attempt } as Record<string, (...given: never[]) => unknown>;
process.on('disconnect', () => process.exit());
process.on('message', async ([name, ...given]: [string, ...never[]]) => {
  try {
    process.send!({ result: await calls[name]!(...given) });
  } catch (error) {
    process.send!({ error: (error as Error).stack || JSON.stringify(error) });
  }
});
process.send!({});
