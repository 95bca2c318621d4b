import { anonymous } from 'better-auth/plugins/anonymous';
import type { World } from './world.js';

const ORGANIZATION_HOOKS = [
  'AddMember',
  'RemoveMember',
  'UpdateMemberRole',
  'CreateInvitation',
  'AcceptInvitation',
  'CancelInvitation',
  'AddTeamMember',
  'RemoveTeamMember',
].flatMap((name) => [`before${name}`, `after${name}`]);

/** A backend with teams, a secondary storage and every hook and e-mail, which records all that a request does. */
export async function watchedBackend(world: World, enforce = world.enforce, organization = {}) {
  const calls: string[] = [];
  const during: Record<string, () => Promise<unknown>> = {};
  const record = (name: string) => async () => {
    calls.push(name);
    await during[name]?.();
  };
  const around = (name: string) => ({ before: record(`before ${name}`), after: record(`after ${name}`) });
  const storage = new Map<string, string>();

  const backend = await world.backend(
    { enforce },
    {
      poolSize: 1,
      plugins: [anonymous()],
      organization: {
        teams: { enabled: true, maximumMembersPerTeam: 1 },
        cancelPendingInvitationsOnReInvite: true,
        sendInvitationEmail: record('sendInvitationEmail'),
        organizationHooks: Object.fromEntries(ORGANIZATION_HOOKS.map((name) => [name, record(name)])),
        ...organization,
      },
      overrides: {
        user: {
          deleteUser: { enabled: true, beforeDelete: record('beforeDelete'), afterDelete: record('afterDelete') },
        },
        databaseHooks: Object.fromEntries(
          ['user', 'session', 'account', 'verification'].map((model) => [
            model,
            { update: around(`${model} update`), delete: around(`${model} delete`) },
          ]),
        ),
        session: { storeSessionInDatabase: true },
        verification: { storeInDatabase: true },
        secondaryStorage: {
          get: (key) => storage.get(key) ?? null,
          set: (key, value) => void storage.set(key, value),
          delete: (key) => void storage.delete(key),
        } as never,
      },
    },
  );

  /** With each row's `xmin`, a write shows even when a second one has put the old values back. */
  async function dump() {
    const { rows } = await backend.pool.query(
      `select tablename, query_to_xml(format('select xmin::text as written, * from %I order by id', tablename), false, false, '')::text as xml
       from pg_tables where schemaname = 'public' order by 1`,
    );
    return {
      tables: Object.fromEntries(rows.map(({ tablename, xml }) => [tablename, xml])),
      storage: new Map(storage),
    };
  }

  /** What the e-mail of `sendDeleteAccountVerification` carries. */
  async function deletionToken({ id }: { id: string }) {
    const { internalAdapter } = await backend.auth.$context;
    const expiresAt = new Date(Date.now() + 600_000);
    await internalAdapter.createVerificationValue({ identifier: `delete-account-for${id}`, value: id, expiresAt });
    return `for${id}`;
  }

  async function platformAdmin() {
    const user = await world.plain.user();
    await backend.pool.query(`update "user" set role = 'admin' where id = $1`, [user.id]);
    return user;
  }

  return { ...backend, calls, during, storage, dump, deletionToken, platformAdmin };
}

export type Watched = Awaited<ReturnType<typeof watchedBackend>>;
