import { afterEach, describe, expect, it } from '@jest/globals';
import { loadDemoData } from '../../apps/rolecall/src/cli/dev/demo-data.js';
import { shipped } from '../models/model.js';
import type { Env } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { descendantsOf, isAlive } from '../support/processes.js';
import { createTables, insertMember, runSql } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { spawnDev } from './dev-process.js';

const cleanUps: (() => Promise<void>)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

function start(env?: Env) {
  const dev = spawnDev(env);
  cleanUps.push(dev.remove);
  return dev;
}

/** Turns the printed check into one about a document. */
const about = (id: string, userId: string, permission: string) => (line: string) =>
  line.replace(
    /\{.*\}/,
    JSON.stringify({ userId, organizationId: 'demo-org', permission, resource: { type: 'document', id } }),
  );

const allEnded = (pids: number[]) => eventually(() => expect(pids.filter(isAlive)).toEqual([]));

describe('rolecall dev', () => {
  it('answers the curl it prints from the demo data, and leaves nothing after Ctrl-C twice', async () => {
    const dev = start({ HOST: '0.0.0.0', LC_ALL: 'xx_XX.unknown' });
    await dev.ready();
    expect(dev.daemon.output).toMatch(/HTTP +http:\/\/127\.0\.0\.1:\d+/);
    expect(await dev.curl()).toEqual({ allowed: true, reason: 'granted' });
    const as = (user: string) => dev.curl((line) => line.replace('demo-admin', user));
    expect(await as('demo-staff')).toEqual({ allowed: false, reason: 'missing_permission' });
    expect(await as('demo-banned')).toEqual({ allowed: false, reason: 'user_disabled' });
    expect(await as('demo-other-owner')).toEqual({ allowed: false, reason: 'not_member' });
    expect(await as('demo-superadmin')).toEqual({ allowed: true, reason: 'granted' });

    const [url] = /postgres:\/\/\S+/.exec(dev.daemon.output)!;
    expect(await runSql(url, 'select id from organization')).toHaveLength(2);
    await expect(runSql(url.replace(/:\w+@/, ':wrong@'), 'select')).rejects.toThrow('password authentication failed');

    const write = about('demo-roadmap', 'demo-staff', 'document:write');
    expect(await dev.curl(write)).toEqual({ allowed: true, reason: 'granted' });
    await runSql(url, `delete from group_members where user_id = 'demo-staff'`);
    await eventually(async () =>
      expect(await dev.curl(write)).toEqual({ allowed: false, reason: 'missing_permission' }),
    );

    const [, revoke] = /psql \S+ -c "(.*)"/.exec(dev.daemon.output)!;
    await runSql(url, revoke!);
    await eventually(async () => expect(await dev.curl()).toEqual({ allowed: false, reason: 'not_member' }));
    expect(dev.daemon.output).not.toContain('There are no triggers');

    const started = descendantsOf(dev.daemon.pid!);
    expect(started).not.toEqual([]);
    dev.daemon.signal('SIGINT');
    expect(await dev.daemon.stop('SIGINT')).toBe(0);
    expect(dev.tempFiles()).toEqual([]);
    await allEnded(started);
  });

  it('leaves nothing when its terminal closes during start-up', async () => {
    const dev = start();
    await dev.daemon.waitUntil(() => dev.tempFiles().length > 0);
    const started = descendantsOf(dev.daemon.pid!);
    expect(await dev.daemon.stop('SIGHUP')).toBe(0);
    expect(dev.tempFiles()).toEqual([]);
    await allEnded(started);
  });

  it('names the cause of a failed start and leaves nothing', async () => {
    const dev = start({ ROLECALL_POLICY: 'no-such-policy.yaml' });
    expect(await dev.daemon.waitForExit()).toBe(1);
    expect(dev.daemon.output).toContain('no-such-policy.yaml');
    expect(dev.tempFiles()).toEqual([]);
  });

  it('only reads a given database, and prints a curl for one of its members but not its password', async () => {
    const postgres = await startPostgres();
    cleanUps.push(postgres.stop);
    await createTables(postgres.url);
    await insertMember(postgres.url, `it's "$HOME"`, 'o1', 'admin');
    const relations = () => runSql(postgres.url, 'select relname from pg_class order by 1');
    const before = await relations();

    const dev = start({ DATABASE_URL: postgres.url.replace('@', ':hidden-password@') });
    await dev.ready();
    expect(await dev.curl()).toEqual({ allowed: true, reason: 'granted' });
    expect(dev.daemon.output).not.toMatch(/hidden-password|demo-/);
    expect(await relations()).toEqual(before);
    expect(await runSql(postgres.url, 'select id from "user"')).toHaveLength(1);
    expect(await dev.curl((line) => line.replace('leave:approve', 'document:read'))).toMatchObject({ status: 400 });
    expect(await dev.daemon.stop('SIGTERM')).toBe(0);

    // The Compose file loads the demo data at each start, also into a volume from before the projects.
    await loadDemoData(postgres.url);
    expect(await relations()).toEqual(before);
  });

  it("looks up no document under a policy of the user's own, and leaves nothing even when it is killed", async () => {
    const dev = start({ ROLECALL_POLICY: shipped('default.yaml') });
    await dev.ready();
    expect(await dev.curl(about('no-such-row', 'demo-staff', 'data:write'))).toEqual({
      allowed: true,
      reason: 'granted',
    });
    expect(dev.daemon.output).not.toMatch(/demo-website|There are no triggers/);

    const started = descendantsOf(dev.daemon.pid!);
    expect(dev.tempFiles()).not.toEqual([]);
    await dev.daemon.stop('SIGKILL');
    await allEnded(started);
    expect(dev.tempFiles()).toEqual([]);
  });
});
