import { chmod, mkdir, mkdtemp, readdir, readFile, readlink, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Session } from '#db';
import { mapSource } from '#directory';
import { loadPolicy } from '#policy';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { database, member, PEOPLE } from '../migrate/database.fixture.js';
import { cleanEnv, MAIN, runCli } from '../support/cli.js';
import { freePort } from '../support/ports.js';
import { runSql } from '../support/schema.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { discoveryCases } from './discovery.cases.js';
import { hazardCases } from './hazards.cases.js';
import { resourceCases } from './resources.cases.js';

const ODD_ROLES = ['billing', ' owner', 'true', '007', 'a: #b', '__proto__', '*x'];

describe('rolecall init', () => {
  let postgres: TestPostgres, root: string, url: string;
  beforeAll(async () => {
    [postgres, root] = await Promise.all([startPostgres(), mkdtemp(join(tmpdir(), 'rolecall-init-'))]);
    url = await database(postgres);
    await runSql(
      url,
      `${PEOPLE}; ${member('m2', 'u2', 'o1', `${ODD_ROLES.join()},tab\t`)};
      update "user" set role = 'support' where id = 'u2'; alter table member add status text; alter table organization add parent_id text`,
    );
  });
  afterAll(() => Promise.all([postgres.stop(), rm(root, { recursive: true })]));

  discoveryCases(() => postgres.url);
  hazardCases(() => postgres.url);
  resourceCases(() => postgres.url);

  const init = (cwd: string, ...flags: string[]) => runCli(['init', ...flags], { cwd, env: { DATABASE_URL: url } });

  it('writes files that cover the stored roles, and that `rolecall serve` runs on', async () => {
    const cwd = await mkdtemp(join(root, 'new-'));
    const read = (name: string) => readFile(join(cwd, name), 'utf8');
    const { stdout } = await init(cwd, '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      ok: true,
      files: ['policy.yaml', 'source.yaml', '.env'],
      skippedRoles: 1,
    });
    const policy = loadPolicy(await read('policy.yaml'), 'policy.yaml');
    expect([...policy.orgRoles.keys()]).toEqual(expect.arrayContaining(['staff', ...ODD_ROLES]));
    expect(policy.platformRoles.has('support')).toBe(true);

    const mapping = await read('source.yaml');
    const session = await Session.open(url);
    const off = await mapSource(session.db, mapping, 'source.yaml');
    const on = await mapSource(session.db, mapping.replace(/^# (?= *\w+:( \w+)?$)/gm, ''), 'source.yaml');
    await session.close();
    expect(off).toMatchObject({ members: { status: null }, organizations: { parentId: null } });
    expect(on).toMatchObject({
      members: { status: { name: 'status' } },
      organizations: { parentId: { name: 'parent_id' } },
    });

    const secret = parseEnv(await read('.env')).ROLECALL_API_KEYS!.split(/[:,]/)[2];
    expect(stdout).not.toContain(secret);
    expect((await stat(join(cwd, '.env'))).mode & 0o777).toBe(0o600);
    const env = cleanEnv({ PORT: String(await freePort()), GRPC_PORT: String(await freePort()) });
    const server = new Daemon({ command: process.execPath, args: [MAIN, 'serve'], env, cwd });
    const allowed = async (userId: string) => {
      const response = await fetch(`http://127.0.0.1:${env.PORT}/v1/check`, {
        method: 'POST',
        headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
        body: JSON.stringify({ userId, organizationId: 'o1', permission: 'data:read' }),
      });
      return (await response.json()).allowed;
    };
    try {
      await server.waitUntil(() => allowed('u1').catch(() => false));
      expect(await allowed('u2')).toBe(false);
    } finally {
      await server.stop('SIGTERM');
    }
  });

  it('takes its flags, and lets no platform role hold anything under a mapping that confuses them', async () => {
    const DATABASE_URL = await database(
      postgres,
      `create table "Shop" (id int primary key); create table "User" (id int primary key, "shopId" int, role text, rank int);
      insert into "Shop" values (1); insert into "User" values (1, 1, 'admin', 3)`,
    );
    const cwd = await mkdtemp(join(root, 'flags-'));
    const chosen = await runCli(['init', '--members', 'User', '--role', 'rank'], { cwd, env: { DATABASE_URL } });
    expect(chosen).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/members: User .*chose[^]*user "1" in "1": "3"/),
    });

    await writeFile(
      join(cwd, 'own.yaml'),
      '{ users: { table: User }, organizations: { table: Shop }, members: { table: User, userId: id, organizationId: shopId } }',
    );
    const own = await runCli(['init', '--force'], { cwd, env: { DATABASE_URL, ROLECALL_SOURCE: 'own.yaml' } });
    expect(own.stdout).toMatch(/Warning: public.User.role is read as a platform role/);
    const { platformRoles } = loadPolicy(await readFile(join(cwd, 'policy.yaml')), 'policy.yaml');
    expect([...platformRoles].map(([name, { allow }]) => [name, allow.size])).toEqual([
      ['user', 0],
      ['admin', 0],
    ]);
  });

  it('adds to an application’s .env through its link, and with --force changes only Rolecall’s keys', async () => {
    const cwd = await mkdtemp(join(root, 'used-'));
    const path = join(cwd, 'shared/app.env');
    const theirs =
      '# ours\r\nexport SECRET="top\r\nsecret"\r\nDATABASE_URL=postgres://app:hidden@db/app\r\nPORT=3000\r\n';
    await mkdir(join(cwd, 'shared'));
    await writeFile(path, theirs);
    await chmod(path, 0o664);
    await symlink('shared/app.env', join(cwd, '.env'));

    const texts = [];
    for (const flags of [[], ['--force']]) {
      const { code, stdout, stderr } = await init(cwd, ...flags);
      expect([code, stdout]).toEqual([0, expect.stringMatching(/keeps its DATABASE_URL[^]*sets PORT[^]*chmod 600/)]);
      expect(stdout + stderr).not.toMatch(/hidden|top\s|app:check/);
      texts.push(await readFile(path, 'utf8'));
    }
    expect(texts[0].startsWith(theirs)).toBe(true);
    expect(texts[0].slice(theirs.length)).toMatch(/^\r\n#.*\r\n(ROLECALL_\w+=\S+\r\n){3}$/);
    expect(texts[1]).not.toBe(texts[0]);
    expect(texts[1].replace(/KEYS=.*/, '')).toBe(texts[0].replace(/KEYS=.*/, ''));
    expect([await readlink(join(cwd, '.env')), (await stat(path)).mode & 0o777]).toEqual(['shared/app.env', 0o664]);
    expect([(await readdir(cwd)).sort(), await readdir(join(cwd, 'shared'))]).toEqual([
      ['.env', '.env.replaced', 'policy.yaml', 'shared', 'source.yaml'],
      ['app.env'],
    ]);
  });

  it('writes nothing beside a policy, and with --force keeps a copy of it under a free name', async () => {
    const cwd = await mkdtemp(join(root, 'policy-'));
    const read = (name: string) => readFile(join(cwd, name), 'utf8');
    await writeFile(join(cwd, 'policy.yaml'), '# mine');
    await writeFile(join(cwd, 'policy.yaml.bak'), '# older');
    expect(await init(cwd)).toMatchObject({ code: 1, stderr: expect.stringMatching(/already has policy.*--force/) });
    expect(await readdir(cwd)).toHaveLength(2);
    expect(JSON.parse((await init(cwd, '--force', '--json')).stdout).backups).toEqual(['policy.yaml.bak2']);
    expect([await read('policy.yaml.bak'), await read('policy.yaml.bak2')]).toEqual(['# older', '# mine']);
  });
});
