import { copyFile, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Session } from '#db';
import { mapSource } from '#directory';
import { readRowMark } from '../../libs/tokens/src/row-mark.js';
import { ROOT, runCli } from '../support/cli.js';
import { startReplica, type Replica } from '../support/replica.js';
import { runSql } from '../support/schema.js';
import { UNVERIFIED, warm } from '../support/stack.js';
import { HOMES, RANKS, TREE, userOf } from './logto.fixture.js';

const BOUND_MS = 1000;
const SUPPORT = ['read:systems', 'manage:systems'];
const SYSTEMS = { admin: [...SUPPORT, 'admin:systems', 'destroy:systems'], support: SUPPORT, none: [] };
const KINDS = ['owner', 'distributor', 'reseller', 'customer'];

const isBelow = (id: string, home: string) => {
  const parent = TREE[id][1];
  return parent !== undefined && (parent === home || isBelow(parent, home));
};

/** The sales-channel model, stated apart from any policy. */
function expected(home: string, rank: string, id: string): string[] {
  const lesser = KINDS.slice(KINDS.indexOf(TREE[home][0]) + 1);
  if (id === home) {
    const kinds = lesser.flatMap((kind) => [`create:${kind}s`, `manage:${kind}s`]);
    return [...kinds, ...SYSTEMS[rank], ...(rank === 'admin' ? ['create:accounts'] : [])];
  }
  if (!isBelow(id, home)) return [];
  return [...SYSTEMS[rank], 'create:accounts', ...(lesser.includes(TREE[id][0]) ? ['read:organizations'] : [])];
}

export function channelCases(as: (role: string) => string) {
  describe('the steps of docs/guides/logto.md', () => {
    let cwd: string;
    let replica: Replica;
    const cli = async (role: string, ...args: string[]) => {
      const { code, stdout, stderr } = await runCli(args, { cwd, env: { DATABASE_URL: as(role) } });
      expect({ code, failure: code === 0 ? '' : stdout + stderr }).toEqual({ code: 0, failure: '' });
      return stdout;
    };
    const write = (sql: string) => runSql(as('tenant_default'), sql);
    const list = async (path: string) => (await replica.request('GET', path)).body.data;
    const ask = (userId: string, organizationId: string, permission: string) => ({
      userId,
      organizationId,
      permission,
    });

    beforeAll(async () => {
      cwd = await mkdtemp(join(tmpdir(), 'rolecall-logto-'));
      expect(await cli('tenant_default', 'init')).toContain(`Found Logto's tenant "default"`);
      const roles = await readFile(join(ROOT, 'test/logto/roles.yml'), 'utf8');
      await writeFile(join(cwd, 'roles.yml'), `model: sales-channel\n${roles}`);
      await writeFile(join(cwd, 'policy.yaml'), await cli('tenant_default', 'policy', 'import', 'roles.yml'));
      await copyFile(join(ROOT, 'policies/logto.source.yaml'), join(cwd, 'source.yaml'));
      await cli('logto', 'migrate', '--indexes', '--grant', 'tenant_default');
      replica = await startReplica({
        ...UNVERIFIED,
        DATABASE_URL: as('tenant_default'),
        ROLECALL_POLICY: join(cwd, 'policy.yaml'),
        ROLECALL_SOURCE: join(cwd, 'source.yaml'),
      });
    }, 120_000);

    afterAll(async () => {
      await replica?.kill();
      await rm(cwd, { recursive: true, force: true });
    });

    it('know a user and an organization by their creation times', async () => {
      const session = await Session.open(as('tenant_default'));
      const source = await mapSource(session.db, 'preset: logto', 'source.yaml');
      const mark = (kind, id) => readRowMark((text, values) => session.rows(text, values), source, kind, id);
      const marks = [await mark('user', 'both'), await mark('organization', 'plain')];
      await session.close();
      const known = { departures: 0, createdAt: expect.any(Number) };
      expect(marks).toMatchObject([known, known]);
    });

    it('leave the doctor content, and add one index and no view to Logto', async () => {
      const { findings } = JSON.parse(await cli('tenant_default', 'doctor', '--json'));
      const troubled = findings.filter(({ level }) => level !== 'ok').map(({ check }) => check);
      expect(troubled).toEqual(['redis', 'nats']);
      const added = `select relname from pg_class where relnamespace = 'public'::regnamespace
        and (relkind = 'v' or relname like 'rolecall%')`;
      expect(await write(added)).toEqual([{ relname: expect.stringMatching(/^rolecall_parent_/) }]);
    });

    it('give the model, for every member in every organization', async () => {
      const all = [...expected('top', 'admin', 'top'), 'read:organizations'];
      for (const [home, rank] of HOMES.flatMap((home) => RANKS.map((rank) => [home, rank]))) {
        const checks = Object.keys(TREE).flatMap((id) => all.map((name) => ask(userOf(home, rank), id, name)));
        const { results } = (await replica.request('POST', '/v1/check/batch', { checks })).body;
        expect(checks.filter((_, at) => results[at].allowed)).toEqual(
          checks.filter(({ organizationId, permission }) => expected(home, rank, organizationId).includes(permission)),
        );
      }
    });

    it('list organizations and members', async () => {
      const seen = await list('/v1/users/north-none/organizations?permission=read:organizations');
      expect(seen.map(({ organizationId }) => organizationId)).toEqual(['res', 'shop', 'strayR']);
      expect(await list('/v1/organizations/res/members?permission=read:systems')).toMatchObject([
        { userId: 'res-admi', roles: ['Admin'] },
        { userId: 'res-supp', roles: ['Support'] },
      ]);
    });

    it('end a grant with the membership, even if the user joins again', async () => {
      const grant = {
        userId: 'shop-none',
        organizationId: 'shop',
        role: 'Support',
        grantedBy: 'top-admi',
        reason: 'Demo',
      };
      expect((await replica.request('POST', '/v1/admin/grants', grant)).status).toBe(200);
      const check = ask('shop-none', 'shop', 'read:systems');
      await warm([replica], check, true);
      await write(`delete from organization_user_relations where user_id = 'shop-none';
        insert into organization_user_relations (organization_id, user_id) values ('shop', 'shop-none')`);
      await sleep(BOUND_MS);
      expect((await replica.check(check)).body.reason).toBe('missing_permission');
    });

    it('hold revokes within the bound', async () => {
      const revokes = [
        [ask('top-admi', 'shop', 'admin:systems'), `delete from users_roles where user_id = 'top-admi'`],
        [ask('res-admi', 'res', 'admin:systems'), `update users set is_suspended = true where id = 'res-admi'`],
        [ask('north-admi', 'north', 'admin:systems'), `delete from users where id = 'north-admi'`],
        [ask('top-none', 'south', 'create:accounts'), `update organizations set custom_data = '{}' where id = 'south'`],
      ] as const;
      for (const [check] of revokes) await warm([replica], check, true);
      await write(revokes.map(([, sql]) => sql).join(';'));
      await sleep(BOUND_MS);
      for (const [check] of revokes) expect([check, (await replica.check(check)).body.allowed]).toEqual([check, false]);
    });

    it.each([
      [`update users set last_sign_in_at = now(), application_id = 'app', identities = '{"a": 1}'`, []],
      [`update organizations set name = 'Renamed'; update roles set description = 'New'`, []],
      [`update roles set name = 'Former' where id = 'support'`, [[null, expect.stringMatching(/:support$/)]]],
      [`delete from users_roles where user_id = 'both'`, [[null, expect.stringMatching(/:both$/)]]],
      // Under this mapping members hold their user roles, so organization roles are not read.
      [`update organization_roles set name = 'Former' where id = 'lead'`, []],
      [`delete from organization_user_relations where user_id = 'bare'`, [['bare', 'plain']]],
      [
        `delete from organizations where id = 'shop'`,
        expect.arrayContaining([
          [null, 'shop'],
          ['shop-admi', 'shop'],
        ]),
      ],
    ])("record what a tenant's role changes: %s", async (sql, rows) => {
      const recorded = await runSql(
        as('postgres'),
        `set role tenant_default; ${sql}; reset role;
         select user_id, organization_id from rolecall.outbox where id = pg_current_xact_id()::text::bigint`,
      );
      expect(recorded.map((row) => Object.values(row))).toEqual(rows);
    });
  });
}
