import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { defaultStatements as ADMIN } from 'better-auth/plugins/admin/access';
import { defaultStatements as ORGANIZATION } from 'better-auth/plugins/organization/access';
import { parse } from 'yaml';
import { mapSource } from '#directory';
import { acceptResources } from '../init/discovery.fixture.js';
import { runCli } from '../support/cli.js';
import { migrate } from '../support/migrate.js';
import { CHECK_KEY, startReplica, type Replica } from '../support/replica.js';
import type { TestPostgres } from '../support/servers.js';
import { SECRET, type Backend, type Workspace } from './workspace.js';

const namesOf = (statements: Record<string, readonly string[]>) =>
  Object.entries(statements).flatMap(([resource, actions]) => actions.map((action) => `${resource}:${action}`));

const DYNAMIC_ROLES = {
  hr: { member: ['update', 'delete'], invitation: ['create'] },
  // Of the roles in code, only the creator's holds this.
  closer: { organization: ['delete'] },
};

const PEOPLE = {
  admin: { member: 'admin', platform: 'user' },
  member: { member: 'member', platform: '' },
  padded: { member: 'member, admin', platform: 'user, admin' },
  // Without `enforce`, `addMember` stores any name.
  hr: { member: 'hr,AnyDynamicRole' },
  closer: { member: 'closer,unheard-of', platform: 'unheard-of' },
  operator: { platform: 'user,admin' },
  banned: { member: 'admin', platform: 'admin', banned: true },
};

const APPLICATIONS = [
  {
    name: 'kysely',
    creator: 'founder',
    lesserRoles: 'owner,admin',
    people: {
      recruiter: { member: 'recruiter', platform: 'support' },
      owner: { member: 'owner', platform: 'guest' },
      listed: { member: 'member', platform: 'support' },
    },
    organization: { ...ORGANIZATION, project: ['read', 'create', 'archive'] },
    platformOnly: { ...ADMIN, report: ['read'] },
    source: {
      users: {
        table: 'public.app_person',
        email: 'mail_address',
        role: 'rank',
        banned: 'locked_out',
        createdAt: 'joined_on',
      },
      members: { table: 'public.seat', userId: 'person_id', organizationId: 'workspace_id' },
      organizationRoles: { table: 'public.title', permission: 'rights' },
    },
  },
  {
    name: 'drizzle',
    creator: 'owner',
    lesserRoles: 'admin',
    people: {},
    organization: ORGANIZATION,
    platformOnly: ADMIN,
    source: {
      users: { table: 'identity.people', banned: 'isBlocked', banExpires: 'ban_expires' },
      members: { table: 'identity.team_people', userId: 'user_id', organizationId: 'team' },
      organizationRoles: { table: 'identity.team_roles', organizationId: 'organization_id' },
    },
  },
];

export function agreementCases(world: () => { postgres: TestPostgres; workspace: Workspace; backend: Backend }) {
  describe.each(APPLICATIONS)('rolecall init --auth, on the $name adapter', (app) => {
    const people = { ...PEOPLE, ...app.people, creator: { member: app.creator } };
    let backend: Backend, replica: Replica, cwd: string, file: string, printed: string;
    const read = (name: string) => readFileSync(join(cwd, name), 'utf8');

    beforeAll(async () => {
      const { postgres, workspace } = world();
      const url = await postgres.createDatabase();
      const home = workspace.app(app.name, { '.env': `APP_DATABASE_URL=${url}\nBETTER_AUTH_SECRET=${SECRET}\n` });
      ({ backend } = world());
      await backend.call('open', app.name, { APP_DATABASE_URL: url, BETTER_AUTH_SECRET: SECRET });
      await backend.call('seed', { ...people, target: {} }, DYNAMIC_ROLES);

      [cwd, file] = [workspace.bare(`${app.name}-authz`), join(home, 'src/auth.ts')];
      const { code, stdout, stderr } = await runCli(['init', '--auth', file], { cwd, env: { DATABASE_URL: url } });
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      printed = stdout;
      const files = { ROLECALL_SOURCE: join(cwd, 'source.yaml'), ROLECALL_POLICY: join(cwd, 'policy.yaml') };
      await migrate(url, { source: (db) => mapSource(db, read('source.yaml'), 'source.yaml') });
      replica = await startReplica({ DATABASE_URL: url, ...files });
    }, 120_000);
    afterAll(() => replica?.stop());

    it('maps the names that the tables have in SQL, and writes no secret', () => {
      expect(parse(read('source.yaml'))).toMatchObject(app.source);
      expect([printed, ...['source.yaml', 'policy.yaml', '.env'].map(read)].join()).not.toContain(SECRET);
    });

    it("gives everyone what the two plugins' own checks give, and nothing else", async () => {
      const inOrganization = namesOf(app.organization);
      const all = [...inOrganization, ...namesOf(app.platformOnly)];
      const allowed = async (names: string[], about: object) => {
        const checks = names.map((permission) => ({ ...about, permission }));
        const { results } = (await replica.request('POST', '/v1/check/batch', { checks })).body;
        expect(results.filter(({ error }: { error?: object }) => error)).toEqual([]);
        return names.filter((_, index) => results[index].allowed);
      };
      const granted = new Set<string>();
      for (const userId of Object.keys(people)) {
        // Better Auth keeps a banned user out by refusing them a session.
        const theirs =
          userId === 'banned'
            ? { organization: [], platform: [] }
            : await backend.call('held', userId, inOrganization, all);
        // It says yes to a user in adminUserIds even for what the admin plugin has no statement about.
        if (userId === 'listed') {
          const statements = ['member:update', 'project:read', 'project:archive', ...namesOf(app.platformOnly)];
          theirs.platform = theirs.platform.filter((name: string) => statements.includes(name));
        }
        const organization = await allowed(inOrganization, { userId, organizationId: 'org' });
        expect({ userId, organization, platform: await allowed(all, { userId }) }).toEqual({ userId, ...theirs });
        for (const name of [...theirs.organization, ...theirs.platform]) granted.add(name);
      }
      expect([...granted]).toEqual(expect.arrayContaining([...inOrganization, 'user:ban']));
    });

    it('takes AnyDynamicRole for no role at all', async () => {
      const get = async (path: string) => (await replica.request('GET', path)).body;
      const held = await get('/v1/users/hr/permissions?organizationId=org');
      const { data } = await get('/v1/organizations/org/members?permission=organization:delete');
      expect([held.roles, data.map(({ userId }: { userId: string }) => userId)]).toEqual([
        ['hr'],
        ['closer', 'creator'],
      ]);
      const listings = await Promise.all(
        ['/v1/policy', '/v1/admin/roles', '/v1/users/creator/permissions?organizationId=org'].map(get),
      );
      for (const listing of listings) expect(JSON.stringify(listing)).toMatch(/^(?!.*AnyDynamicRole).*"admin"/);
      const grant = {
        userId: 'member',
        organizationId: 'org',
        role: 'AnyDynamicRole',
        grantedBy: 'creator',
        reason: 'cover',
      };
      expect((await replica.request('POST', '/v1/admin/grants', grant)).body).toMatchObject({
        detail: expect.stringContaining('There is no "AnyDynamicRole"'),
      });
    });

    it('lets every role change through `enforce` that Better Auth allows', async () => {
      await backend.call('enforce', { url: replica.url, apiKey: CHECK_KEY });
      const worked: string[] = [];
      for (const actor of ['creator', 'padded', 'hr', 'recruiter'].filter((name) => name in people)) {
        for (const role of [app.creator, app.lesserRoles, 'closer,hr']) {
          for (const kind of ['give', 'take', 'remove', 'invite']) {
            const move = `${actor} ${kind} ${role}`;
            const outcome = await backend.call('attempt', true, kind, actor, role);
            if (outcome === 'ok') worked.push(move);
            else expect([move, await backend.call('attempt', false, kind, actor, role)]).toEqual([move, outcome]);
          }
        }
      }
      expect(worked).toEqual(
        expect.arrayContaining([
          `creator remove ${app.creator}`,
          'padded give closer,hr',
          `hr invite ${app.lesserRoles}`,
        ]),
      );
    });

    it('names the difference that remains, and lets nobody but a creator give that role', async () => {
      expect(printed).toContain('`addMember` with `headers`');
      expect(await backend.call('attempt', false, 'add', 'member', 'admin')).toBe('ok');
      expect(await backend.call('attempt', true, 'add', 'member', 'admin')).toBe('ROLECALL_CANNOT_ASSIGN');
      expect(await backend.call('attempt', true, 'add', 'operator', 'admin')).toBe('ROLECALL_NOT_MEMBER');
      expect(await backend.call('attempt', true, 'add', 'admin', app.creator)).toBe('ROLECALL_CANNOT_ASSIGN');
      expect(await backend.call('attempt', true, 'add', 'admin', 'AnyDynamicRole')).toBe('ROLECALL_UNKNOWN_ROLE');
    });

    if (app.name !== 'kysely') return;
    it('offers the teams under the names that they have in SQL', () => {
      expect(parse(read('source.yaml')).resources).toBeUndefined();
      expect(parse(acceptResources(read('source.yaml'))).resources).toEqual({
        team: {
          table: 'squad',
          organizationId: 'home_id',
          members: [{ table: 'roster', resourceId: 'unit', userId: 'who', role: { value: 'member' } }],
        },
      });
    });

    it("makes only the policy beside a mapping of one's own, without looking for the tables", async () => {
      const { workspace } = world();
      const home = workspace.app('untabled', {
        'auth.js': "export default { handler() {}, options: { plugins: [{ id: 'organization', options: {} }] } };",
        'own.yaml': read('source.yaml'),
      });
      const env = { DATABASE_URL: parseEnv(read('.env')).DATABASE_URL, ROLECALL_SOURCE: 'own.yaml' };
      const { stdout } = await runCli(['init', '--auth', 'auth.js', '--json'], { cwd: home, env });
      expect(JSON.parse(stdout)).toMatchObject({ ok: true, files: ['policy.yaml', '.env'] });
      const policy = parse(readFileSync(join(home, 'policy.yaml'), 'utf8'));
      expect([Object.keys(policy.orgRoles), policy.platformRoles]).toEqual([['owner', 'admin', 'member'], undefined]);
    });

    it('finds no drift, with no database', async () => {
      expect(read('policy.yaml')).toContain('# better-auth defaultRole: "guest"\n');
      world().workspace.app(app.name, { '.env': '' });
      expect(await runCli(['policy', 'diff', 'policy.yaml', '--auth', file], { cwd })).toEqual({
        code: 0,
        stdout: `policy.yaml agrees with ${file}.\n`,
        stderr: '',
      });
    });
  });
}
