import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { diagnose } from '../../apps/rolecall/src/cli/doctor/diagnose.js';
import { as, catalog, database, member, PEOPLE } from '../migrate/database.fixture.js';
import { runCli, type Env } from '../support/cli.js';
import { freePort } from '../support/ports.js';
import { runSql } from '../support/schema.js';
import { startNats, startPostgres, startRedis, type TestPostgres, type TestServer } from '../support/servers.js';

describe('rolecall doctor', () => {
  let postgres: TestPostgres, redis: TestServer, nats: TestServer;
  beforeAll(
    async () => void ([postgres, redis, nats] = await Promise.all([startPostgres(), startRedis(), startNats()])),
  );
  afterAll(() => Promise.all([postgres.stop(), redis.stop(), nats.stop()]));

  const envOf = (url: string) => ({ DATABASE_URL: url, REDIS_URL: redis.url, NATS_URL: nats.url });
  const troubles = async (url: string, env: Env = {}) =>
    (await diagnose(() => loadConfig({ ...envOf(url), ...env }, { serving: false })))
      .filter(({ level }) => level !== 'ok')
      .map(({ level, check, message, fix }) => `${level} ${check}: ${message} ${fix}`);
  const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

  async function migrated(sql = '') {
    const url = await database(postgres);
    await migrate(url, { indexes: true });
    await runSql(url, `${PEOPLE}; ${sql}`);
    return url;
  }

  it('exits with 0 in events-only mode, and changes nothing', async () => {
    const url = await database(postgres);
    const before = await catalog(url, { versions: true });
    const { code, stdout } = await runCli(['doctor'], { env: envOf(url) });
    expect(stdout).toMatch(/warning +schema +.*events-only.*\n +Fix: Run `rolecall migrate`/);
    expect(stdout).toMatch(/warning +indexes/);
    expect(code).toBe(0);
    expect(await catalog(url, { versions: true })).toEqual(before);
    const connection = await connect({ servers: nats.url });
    expect(await (await jetstreamManager(connection)).streams.names().next()).toEqual([]);
    await connection.close();
  });

  it('reports every unreachable server at once, and no password', async () => {
    const login = `user:hidden-password@127.0.0.1:${await freePort()}`;
    const env = { DATABASE_URL: `postgres://${login}/db`, REDIS_URL: `redis://${login}`, NATS_URL: `nats://${login}` };
    const { code, stdout, stderr } = await runCli(['doctor', '--json'], { env });
    expect(code).toBe(1);
    const refused = ['postgres', 'redis', 'nats'].map((check) =>
      expect.objectContaining({ check, level: 'error', message: expect.stringMatching(/refused/i) }),
    );
    expect(JSON.parse(stdout)).toEqual({ ok: false, findings: expect.arrayContaining(refused) });
    expect(stdout + stderr).not.toContain('hidden-password');
  });

  it('warns of a pattern that is not RE2', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'rolecall-doctor-'));
    const path = join(folder, 'policy.yaml');
    await writeFile(
      path,
      `version: 1\npermissions: [a]\nrules: [{ name: r, deny: [a], when: 'subject.id.matches("(?!a)")' }]`,
    );
    const found = await troubles(postgres.url, { ROLECALL_POLICY: path }).finally(() =>
      rm(folder, { recursive: true }),
    );
    expect(found).toContainEqual(expect.stringMatching(/^warning policy: .*policy.yaml:3:37: .* is not RE2/));
  });

  it('finds nothing in a healthy setup, and each fault once it is there', async () => {
    const url = await migrated(`update "user" set role = 'user'`);
    expect(await troubles(url)).toEqual([]);
    expect(await troubles(url, { ROLECALL_POLICY: 'no-such.yaml' })).toEqual(matching(/^error policy.*no-such.yaml/));
    expect(await troubles('')).toEqual(matching(/^error configuration[^]*DATABASE_URL/));
    expect(await troubles(postgres.url)).toEqual(matching(/^error tables.*not found/));

    await runSql(url, 'create role reader login; grant select on all tables in schema public to reader');
    expect(await troubles(as(url, 'reader'))).toEqual(matching(/^warning rights.*events-only.*--grant reader/));
    await migrate(url, { grant: 'reader' });
    expect(await troubles(as(url, 'reader'))).toEqual([]);

    await runSql(
      url,
      `alter table member disable trigger user; update rolecall.outbox set created_at = now() - interval '1h'`,
    );
    expect(await troubles(url)).toEqual(
      matching(/^error triggers.*public.member.*rolecall migrate/, /^warning outbox.*no replica/),
    );
    await migrate(url);
    await runSql(url, 'drop function rolecall.peek');
    expect(await troubles(url)).toEqual(matching(/^error schema.*function peek.*--down/));
  });

  it('counts unknown roles and duplicate members, and shows what hides in a name', async () => {
    const url = await migrated(
      `${member('m2', 'u1', 'o1', 'staff, owner')}; ${member('m3', 'u2', 'o1', ' owner, owner')};
       ${member('m4', 'u2', 'o2', 'admin\u00a0')}; update "user" set role = 'superadmn' where id = 'u1'`,
    );
    expect(await troubles(url)).toEqual(
      matching(
        /^warning roles.*" owner" \(2 member rows\).*Did you mean "owner"/,
        /^warning roles.*"admin\\u\{a0\}" \(1 member row\).*Did you mean "admin"/,
        /^warning roles.*"superadmn" \(1 user\).*Did you mean "superadmin"/,
        /^warning members: 1 duplicated membership.*"u1" in "o1" \(2 rows\)/,
      ),
    );
  });

  it('names what a mapping that loads gets wrong', async () => {
    const url = await migrated(
      `alter table member add status text default 'ACTIVE'; alter table "user" add deleted_at timestamp, add "organizationId" text;
       create table "organizationRole" ("organizationId" text, role text, permission text);
       insert into "organizationRole" values ('o1', 'manager', '{}'), ('o1', 'member', '{}')`,
    );
    const folder = await mkdtemp(join(tmpdir(), 'rolecall-doctor-'));
    const ROLECALL_SOURCE = join(folder, 'source.yaml');
    const under = async (mapping: string) => {
      await writeFile(ROLECALL_SOURCE, mapping);
      return (await troubles(url, { ROLECALL_SOURCE })).filter((line) => !/^\w+ (triggers|indexes)/.test(line));
    };
    try {
      expect(await under('members: { status: status }')).toEqual(
        matching(
          /^warning mapping: public.user.deleted_at looks as if it ends access/,
          /^warning mapping: public.user.role is read as a platform role/,
          /^error mapping: public.member.status holds "ACTIVE"/,
          /^warning roles: The organization "o1" defines a role of its own named "manager"/,
        ),
      );
      const mended =
        '{ users: { ignore: [deleted_at, organizationId] }, members: { where: { status: ACTIVE } }, organizationRoles: { ignore: [role] } }';
      expect(await under(mended)).toEqual([]);
      await runSql(url, 'alter table "user" rename banned to barred');
      expect(await under(mended)).toEqual(
        matching(/^error tables[^]*"banExpires", but no column "banned".*users: \{ banned: NAME/),
      );
    } finally {
      await rm(folder, { recursive: true });
    }
  });

  it('fails on a type of resource that only the policy has, and examines those that are mapped', async () => {
    const url = await migrated(
      `update "user" set role = null; create table boards (id int, organization_id text, user_id text);
       insert into boards values (1, 'o1', 'u1'), (1, 'o1', null)`,
    );
    const folder = await mkdtemp(join(tmpdir(), 'rolecall-doctor-'));
    const [ROLECALL_SOURCE, ROLECALL_POLICY] = [join(folder, 'source.yaml'), join(folder, 'policy.yaml')];
    const members = '{ table: boards, resourceId: id, role: { value: owner } }';
    await writeFile(ROLECALL_SOURCE, `resources: { boards: { table: boards, members: ${members} } }`);
    await writeFile(
      ROLECALL_POLICY,
      '{ version: 1, permissions: [a], orgRoles: { staff: {} }, resources: { board: { inherit: never } } }',
    );
    try {
      expect(await troubles(url, { ROLECALL_POLICY })).toEqual(
        matching(/^error resources.*"board".*organization alone/),
      );
      const env = { ROLECALL_POLICY, ROLECALL_SOURCE, ROLECALL_SUBJECT_USER_CHANGED: 'auth.resource.changed' };
      expect((await troubles(url, env)).filter((line) => !/^\w+ (triggers|indexes|rights)/.test(line))).toEqual(
        matching(
          /^error resources.*Did you mean "boards"/,
          /^error resources.*ROLECALL_SUBJECT_RESOURCE_CHANGED/,
          /^warning resources: The boards role "owner" \(1 row\)/,
          /^warning resources: With an id that several rows have/,
        ),
      );
    } finally {
      await rm(folder, { recursive: true });
    }
  });

  it('reports a broken tree and malformed rows, and knows a run-time role only where it is defined', async () => {
    const url = await migrated(
      `alter table organization add parent text;
       insert into organization (id, name, slug, "createdAt", parent)
         select n, n, n, now(), n - 1 from generate_series(1, 35) n;
       update organization set parent = case id when 'o1' then 'o2' else 'o1' end where id in ('o1', 'o2');
       create table "organizationRole" ("organizationId" text, role text, permission text);
       insert into "organizationRole" values ('o1', 'lead', '{}'), ('o1', 'odd', '{');
       insert into rolecall.custom_roles (organization_id, name) values ('o1', 'temp'), (null, 'auditor');
       ${member('m2', 'u2', 'o1', 'lead,temp')}; ${member('m3', 'u2', 'o2', 'lead')}; update "user" set role = 'auditor'`,
    );
    const folder = await mkdtemp(join(tmpdir(), 'rolecall-doctor-'));
    const ROLECALL_SOURCE = join(folder, 'source.yaml');
    await writeFile(ROLECALL_SOURCE, 'organizations: { parentId: parent }');
    expect(await troubles(url, { ROLECALL_SOURCE }).finally(() => rm(folder, { recursive: true }))).toEqual(
      matching(
        /^error triggers.*public.organization, public."organizationRole"/,
        /^warning indexes.*organization has no index by parent/,
        /^warning indexes.*"organizationRole" has no index by organizationId/,
        /^warning roles.*"lead" \(1 member row\)/,
        /^warning tree.*cycle: 2 organizations, such as "o1", "o2"/,
        /^warning tree.*does not exist: 1 organization, such as "1"/,
        /^warning tree.*more than 32 ancestors: 2 organizations, such as "34", "35"/,
        /^warning definitions: 1 malformed role row, such as "odd" in "o1"/,
      ),
    );
  });
});
