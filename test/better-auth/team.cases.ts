import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { rolecall } from '@rolecall/better-auth';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { runCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { API_KEYS, startReplica, type Replica } from '../support/replica.js';
import { startNats, type TestServer } from '../support/servers.js';
import { comeToAnswer, status, UNVERIFIED, warm } from '../support/stack.js';
import { by, listen, unique, type Backend, type World } from './world.js';

const MAPPING = `
resources:
  team: better-auth
  note: { table: notes, parent: { team: team_id } }
  board:
    table: boards
    organizationId: organization_id
    members:
      table: boards
      join: [{ table: team, match: { id: team_id } }, { table: teamMember, match: { teamId: team.id } }]
      where: { team.name: { not: Disbanded } }
      resourceId: id
      userId: teamMember.userId
      role: { value: member }`;

const POLICY = `
version: 1
permissions: [read]
orgRoles: { owner: { allow: [read] }, member: {} }
platformRoles: { user: {} }
resources:
  team: { roles: { member: { allow: [read] } } }
  board: { roles: { member: { allow: [read] } } }`;

const TEAMS = { teams: { enabled: true, defaultTeam: { enabled: false }, allowRemovingAllTeams: true } };

export function teamCases(world: World) {
  const folder = createTempFolder('teams');
  let backend: Backend, replica: Replica, env: Record<string, string>;

  beforeAll(async () => {
    const url = await world.postgres.createDatabase();
    backend = await world.backend({}, { url, organization: TEAMS });
    await backend.pool.query(`create table notes (id serial primary key, team_id text);
      create table boards (id serial primary key, organization_id text, team_id text)`);
    const [source, policy] = [join(folder.path, 'source.yaml'), join(folder.path, 'policy.yaml')];
    writeFileSync(source, MAPPING);
    writeFileSync(policy, POLICY);
    const NATS_URL = `nats://127.0.0.1:${world.natsPort}`;
    env = { DATABASE_URL: url, NATS_URL, ROLECALL_SOURCE: source, ROLECALL_POLICY: policy, ...UNVERIFIED };
    // The stream is there already, made by a replica that maps no resources and goes on sharing it.
    replica = await startReplica(env);
  });
  afterAll(() => Promise.all([replica.kill(), folder.remove()]));

  /** An organization with a team, and a member who is not in that team. */
  async function setUp({ api, user } = backend) {
    const [owner, person] = [await user(), await user()];
    const { headers } = owner;
    const { id: organizationId } = await api.createOrganization({
      body: { name: 'Demo', slug: unique('org') },
      headers,
    });
    const member = await api.addMember({ body: { organizationId, userId: person.id, role: 'member' } });
    const { id: teamId } = await api.createTeam({ body: { name: 'Demo team', organizationId }, headers });
    const seat = { body: { teamId, userId: person.id, organizationId }, headers };
    const on = (type: string, id: unknown, userId = person.id) => ({
      userId,
      permission: 'read',
      resource: { type, id: String(id) },
    });
    return { owner, person, headers, organizationId, memberId: member.id, teamId, seat, on, check: on('team', teamId) };
  }
  type Scene = Awaited<ReturnType<typeof setUp>>;

  const insert = async (sql: string, ...values: string[]) =>
    (await backend.pool.query(`${sql} returning id`, values)).rows[0].id;
  const heard = (subject: string, payload: object) =>
    eventually(() => expect(world.events.heard()).toContainEqual([subject, payload]));

  const ENDINGS: Record<string, [write: (scene: Scene) => Promise<unknown>, reason: string]> = {
    'leaves the team': [({ seat }) => backend.api.removeTeamMember(seat), 'missing_permission'],
    'is removed from the organization': [
      ({ memberId, organizationId, headers }) =>
        backend.api.removeMember({ body: { memberIdOrEmail: memberId, organizationId }, headers }),
      'not_member',
    ],
    'is deleted': [
      ({ person }) => backend.api.deleteUser({ body: { password: person.password }, headers: person.headers }),
      'unknown_user',
    ],
    'loses the team': [
      ({ teamId, organizationId, headers }) => backend.api.removeTeam({ body: { teamId, organizationId }, headers }),
      'unknown_resource',
    ],
    'loses the team, and their row in it by its foreign key': [
      ({ teamId }) => backend.adapter.delete({ model: 'team', where: by('id', teamId) }),
      'unknown_resource',
    ],
    'loses the organization': [
      ({ organizationId, headers }) => backend.api.deleteOrganization({ body: { organizationId }, headers }),
      'unknown_resource',
    ],
  };

  // A replica keeps nothing for two seconds after an event, so the cases share one such wait.
  describe('changes answers that are in memory', () => {
    type Seated = Scene & { note: object; board: object; noteId: number };
    const scenes: Record<string, Seated> = {};
    beforeAll(async () => {
      for (const name of [...Object.keys(ENDINGS), 'event', 'request', 'bystander', 'added', 'invited', 'joined']) {
        const scene = await setUp();
        const { teamId, organizationId, on } = scene;
        if (name !== 'added' && name !== 'invited') await backend.api.addTeamMember(scene.seat);
        const noteId = await insert('insert into notes (team_id) values ($1)', teamId);
        const boardId = await insert(
          'insert into boards (organization_id, team_id) values ($1, $2)',
          organizationId,
          teamId,
        );
        scenes[name] = { ...scene, noteId, note: on('note', noteId), board: on('board', boardId) };
      }
      const { memberId, organizationId, headers } = scenes.invited;
      await backend.api.removeMember({ body: { memberIdOrEmail: memberId, organizationId }, headers });
    });

    it.each(Object.keys(ENDINGS))('when a member %s: on the team, below it, and where it is a group', async (name) => {
      const [[write, reason], scene] = [ENDINGS[name], scenes[name]];
      const owners = scene.on('team', scene.teamId, scene.owner.id);
      for (const check of [scene.check, scene.note, scene.board, owners]) await warm([replica], check, true);
      await write(scene);
      await comeToAnswer([replica], scene.check, reason);
      await comeToAnswer([replica], owners, reason === 'unknown_resource' ? reason : 'granted');
      for (const check of [scene.note, scene.board]) {
        await eventually(async () => expect((await replica.check(check)).body.allowed).toBe(false));
      }
    });

    it("when a team's own row changes, where the team is a group", async () => {
      const { board, teamId, organizationId, headers } = scenes.joined;
      await warm([replica], board, true);
      await backend.api.updateTeam({ body: { teamId, data: { name: 'Disbanded', organizationId } }, headers });
      await comeToAnswer([replica], board, 'missing_permission');
    });

    it('when a member is added to a team', async () => {
      const { check, board, seat } = scenes.added;
      for (const it of [check, board]) await warm([replica], it, false);
      await backend.api.addTeamMember(seat);
      for (const it of [check, board]) await comeToAnswer([replica], it, 'granted');
    });

    it('when an invitation to a team is accepted', async () => {
      const { check, person, teamId, organizationId, headers } = scenes.invited;
      const body = { email: person.email, role: 'member', organizationId, teamId } as const;
      const { id: invitationId } = await backend.api.createInvitation({ body, headers });
      await warm([replica], check, false);
      world.events.clear();
      await backend.api.acceptInvitation({ body: { invitationId }, headers: person.headers });
      await heard('auth.resource.changed', { type: 'team', id: teamId });
      await comeToAnswer([replica], check, 'granted');
    });

    const unseat = ({ teamId }: Scene) => backend.pool.query('delete from "teamMember" where "teamId" = $1', [teamId]);

    it('for an event about a resource, below it too, and nowhere else', async () => {
      const { event: scene, bystander } = scenes;
      const other = scene.on('note', await insert('insert into notes (team_id) values ($1)', scene.teamId));
      for (const check of [scene.note, other, bystander.note]) await warm([replica], check, true);
      await Promise.all([unseat(scene), unseat(bystander)]);
      const nats = await connect({ servers: env.NATS_URL });
      const publish = (data: object) =>
        nats.publish(
          'auth.resource.changed',
          JSON.stringify({ specversion: '1.0', type: 'team', id: bystander.teamId, data }),
        );
      try {
        publish({ type: 'note', id: scene.noteId });
        await comeToAnswer([replica], scene.note, 'missing_permission');
        await warm([replica], other, true);
        publish({ type: 'team', id: scene.teamId });
        await comeToAnswer([replica], other, 'missing_permission');
      } finally {
        await nats.close();
      }
      await warm([replica], bystander.note, true);
      expect(await replica.metric('rolecall_events_total', { type: 'resource.changed' })).toBeGreaterThan(1);
      expect(await replica.metric('rolecall_events_total', { result: 'unreadable' })).toBe(0);
    });

    it('for a request to invalidate a resource', async () => {
      const { request: scene, bystander } = scenes;
      await warm([replica], scene.note, true);
      await unseat(scene);
      const { body } = await replica.request('POST', '/v1/admin/invalidate', { resource: scene.check.resource });
      expect(body).toEqual({ invalidated: 'resource' });
      expect((await replica.check(scene.note)).body.reason).toBe('missing_permission');
      await warm([replica], bystander.note, true);
      expect([(await status(replica)).mode, (await status(world.replica)).lease.held]).toEqual(['events', true]);
    });
  });

  it('announces each write to a team, under other names and with numbers for ids', async () => {
    const schema = { team: { modelName: 'squad' }, teamMember: { modelName: 'seat', fields: { teamId: 'squad_id' } } };
    const renamed = await world.backend(
      { teamResourceType: 'squad', subjects: { resourceChanged: 'auth.squads' } },
      { url: await world.postgres.createDatabase(), ids: 'serial', organization: { ...TEAMS, schema } },
    );
    const { api, adapter } = renamed;
    const { teamId, organizationId, headers, seat, person } = await setUp(renamed);
    const team = ['auth.squads', { type: 'squad', id: '1' }];
    const user = ['auth.user.changed', { userId: person.id }];
    await heard('auth.squads', { type: 'squad', id: '1' });
    world.events.clear();

    await api.updateTeam({ body: { teamId, data: { name: 'Renamed', organizationId } }, headers });
    await api.addTeamMember(seat);
    await api.createTeam({ body: { name: 'Second', organizationId }, headers });
    await adapter.update({ model: 'teamMember', where: by('teamId', teamId), update: { teamId: '2' } });
    await api.removeTeam({ body: { teamId, organizationId }, headers });
    await adapter.update({ model: 'team', where: by('id', '2'), update: { name: 'Occupied' } });
    const second = ['auth.squads', { type: 'squad', id: '2' }];
    const all = [team, team, user, second, team, user, second, team, second, user];
    await eventually(() => expect(world.events.heard()).toEqual(all));
    expect(() => rolecall({ natsUrl: false, teamResourceType: '' })).toThrow('teamResourceType');
  });

  it("leaves alone another plugin's model of the same name", async () => {
    const own = { id: 'own', schema: { team: { fields: { name: { type: 'string' as const } } } } };
    const { adapter, user } = await world.backend({}, { url: await world.postgres.createDatabase(), plugins: [own] });
    world.events.clear();
    const { id } = await adapter.create({ model: 'team', data: { name: 'Demo' } });
    await adapter.update({ model: 'team', where: by('id', id), update: { name: 'Renamed' } });
    await heard('auth.user.changed', { userId: (await user()).id });
    expect(world.events.heard().filter(([subject]) => subject !== 'auth.user.changed')).toEqual([]);
  });

  it('starts with resources only if no other event has their subject', async () => {
    const taken = { ...env, ROLECALL_API_KEYS: API_KEYS, ROLECALL_SUBJECT_USER_CHANGED: 'auth.resource.changed' };
    const { code, stdout, stderr } = await runCli(['serve'], { env: taken });
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('ROLECALL_SUBJECT_RESOURCE_CHANGED')]);
  });

  describe('where NATS was set up for five subjects', () => {
    const FIVE = ['auth.member.*', 'auth.user.changed', 'auth.organization.changed'];
    let nats: TestServer;
    const as = (user: string) => `nats://${user}:secret@127.0.0.1:${nats.port}`;
    const operator = { user: 'operator', pass: 'secret' };
    beforeAll(async () => {
      const path = join(folder.path, 'nats.conf');
      writeFileSync(
        path,
        `authorization { users: [{ user: operator, password: secret },
          { user: backend, password: secret, permissions: { publish: ${JSON.stringify(FIVE)} } },
          { user: replica, password: secret, permissions: { publish: { deny: "$JS.API.STREAM.UPDATE.*" } } }] }`,
      );
      nats = await startNats({ args: ['--config', path] });
    });
    afterAll(() => nats.stop());

    it("goes on publishing the other events, the team member's among them, and warns once", async () => {
      const events = await listen(nats.port, 'auth.>', operator);
      const limited = await world.backend({ natsUrl: as('backend') }, { url: env.DATABASE_URL, organization: TEAMS });
      const { seat, person } = await setUp(limited);
      await limited.api.addTeamMember(seat);
      await limited.api.removeTeamMember(seat);
      const about = ['auth.user.changed', { userId: person.id }];
      const count = () => events.heard().filter((event) => JSON.stringify(event) === JSON.stringify(about)).length;
      await eventually(() => expect(count()).toBe(3)).finally(events.close);
      expect(limited.logs).toEqual([expect.stringContaining('refused an event on auth.resource.changed')]);
    });

    it('publishes nothing about teams if it is told not to', async () => {
      const events = await listen(nats.port, 'auth.>', operator);
      const options = { natsUrl: as('backend'), teamResourceType: false } as const;
      const limited = await world.backend(options, { url: env.DATABASE_URL, organization: TEAMS });
      const { seat, person } = await setUp(limited);
      await limited.api.addTeamMember(seat);
      const last = ['auth.user.changed', { userId: (await limited.user()).id }];
      await eventually(() => expect(events.heard()).toContainEqual(last)).finally(events.close);
      expect(events.heard().filter(([, ids]) => JSON.stringify(ids) === `{"userId":"${person.id}"}`)).toHaveLength(1);
      expect(limited.logs).toEqual([]);
    });

    it('uses a stream that it may not change, but caches no resource until that has their subject', async () => {
      const connection = await connect({ servers: `127.0.0.1:${nats.port}`, ...operator });
      const { streams } = await jetstreamManager(connection);
      const subjects = ['rolecall.changes', ...FIVE];
      await streams.add({ name: 'ROLECALL', subjects });
      const { check, seat, teamId } = await setUp();
      await backend.api.addTeamMember(seat);
      const NATS_URL = as('replica');
      const [plain, deaf] = await Promise.all([
        startReplica({ DATABASE_URL: env.DATABASE_URL, NATS_URL }),
        startReplica({ ...env, NATS_URL }),
      ]);
      try {
        await eventually(async () => expect((await status(plain)).lease.held).toBe(true));
        await eventually(() => expect(deaf.logs()).toContain('The stream ROLECALL lacks auth.resource.changed'));
        await comeToAnswer([deaf], check, 'granted');
        await backend.pool.query('delete from "teamMember" where "teamId" = $1', [teamId]);
        expect((await deaf.check(check)).body.reason).toBe('missing_permission');

        await streams.update('ROLECALL', { subjects: [...subjects, 'auth.resource.changed'] });
        await warm([deaf], check, false);
      } finally {
        await Promise.all([plain.kill(), deaf.kill(), connection.close()]);
      }
    });
  });
}
