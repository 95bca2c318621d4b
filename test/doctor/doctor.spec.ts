import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { diagnose } from '../../apps/rolecall/src/doctor/diagnose.js';
import { as, catalog, database, member, PEOPLE } from '../migrate/database.fixture.js';
import { runCli, type Env } from '../support/cli.js';
import { migrate } from '../support/migrate.js';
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
    await migrate(url);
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
});
