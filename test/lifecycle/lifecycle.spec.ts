import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import pg from 'pg';
import { head, openWire } from '../http/wire.js';
import { cleanEnv, ROOT, runCli } from '../support/cli.js';
import { connectClients } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { API_KEYS, CHECK_KEY, startReplica } from '../support/replica.js';
import { createTables, insertMember, runSql } from '../support/schema.js';
import { startNats, startPostgres } from '../support/servers.js';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';

const folder = mkdtempSync(join(tmpdir(), 'rolecall-lifecycle-'));
let postgres, nats, env;

beforeAll(async () => {
  [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  await createTables(postgres.url);
  await insertMember(postgres.url, 'u1', 'o1', 'viewer');
  env = { DATABASE_URL: postgres.url, NATS_URL: nats.url, ROLECALL_DATABASE_TIMEOUT: '30s' };
});

afterAll(async () => {
  await Promise.all([postgres?.stop(), nats?.stop()]);
  rmSync(folder, { recursive: true });
});

describe('a start', () => {
  it('prints the version', async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    expect(await runCli(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  it('reads .env under the environment and names every mistake', async () => {
    writeFileSync(join(folder, '.env'), 'ROLECALL_API_KEYS=dev:admin:rolecall-dev-key\nGRPC_PORT=overridden\n');
    const { code, stdout, stderr } = await runCli(['serve'], { cwd: folder, env: { GRPC_PORT: '0', PORT: 'http' } });
    expect([code, stdout]).toEqual([1, '']);
    for (const mistake of ['DATABASE_URL is not set', '- PORT must', 'rolecall dev']) expect(stderr).toContain(mistake);
    expect(stderr).not.toMatch(/GRPC_PORT|\n\s+at /);
  });

  it.each(['PORT', 'GRPC_PORT'])('says what to do when %s is in use, and leaves nothing open', async (variable) => {
    const occupant = createServer().listen(0, '127.0.0.1');
    await once(occupant, 'listening');
    // Without process.exit, this program ends only if the failed start has released everything.
    const program = `
      import { loadConfig } from './dist/apps/rolecall/src/config/load-config.js';
      import { startServer } from './dist/apps/rolecall/src/server/server.js';
      await startServer(loadConfig(process.env)).catch((error) => console.log(error.message));`;
    const ports = { PORT: '0', GRPC_PORT: '0', [variable]: String(occupant.address().port) };
    const child = new Daemon({
      command: process.execPath,
      args: ['--input-type=module', '--eval', program],
      cwd: ROOT,
      env: cleanEnv({ ...env, ...ports, ROLECALL_API_KEYS: API_KEYS }),
    });
    const code = await child.waitForExit(50_000);
    occupant.close();
    expect(child.output).toContain(`the port is in use. Stop what uses it, or set ${variable} to another.`);
    expect(code).toBe(0);
  });
});

describe('SIGTERM', () => {
  it('fails readiness, then finishes the requests in flight on every transport and exits with 0', async () => {
    const replica = await startReplica({ ...env, ROLECALL_SHUTDOWN_TIMEOUT: '50s' });
    const grpcAddress = `127.0.0.1:${replica.grpcPort}`;
    const endpoints = { httpUrl: replica.url, grpcAddress, natsUrl: nats.url, key: CHECK_KEY };
    const clients = Object.values(await connectClients(endpoints));
    const locker = new pg.Client(postgres.url);
    await locker.connect();
    try {
      const silent = await openWire(replica.port);
      // A probe that has begun keeps its connection through the stop.
      const probe = await openWire(replica.port);
      const readiness = head('GET /readyz');
      probe.socket.write(readiness.slice(0, -2));

      await locker.query('begin; lock table member');
      const answers = Promise.allSettled(clients.map((client) => client.call('listMembers', { organizationId: 'o1' })));
      await eventually(async () => {
        expect(await runSql(postgres.url, 'select pid from pg_locks where not granted')).toHaveLength(clients.length);
      });

      const exited = replica.stop();
      await silent.closed;
      probe.socket.write('\r\n');
      await probe.closed;
      expect(probe.received()).toMatch(/^HTTP\/1.1 503[^]*"code":"unavailable"/);

      await locker.query('rollback');
      expect(await answers).toMatchObject(clients.map(() => ({ value: { data: [{ userId: 'u1' }] } })));
      expect(await exited).toBe(0);
      expect(replica.logs()).not.toContain('given up');
    } finally {
      await Promise.all([locker.end(), replica.kill(), ...clients.map((client) => client.close())]);
    }
  });

  it('still answers during the delay, then gives up on a request that never ends', async () => {
    const replica = await startReplica({ ...env, ROLECALL_SHUTDOWN_DELAY: '2s', ROLECALL_SHUTDOWN_TIMEOUT: '100ms' });
    try {
      const stuck = await openWire(replica.port);
      const headers = { authorization: `Bearer ${CHECK_KEY}`, 'content-type': 'application/json' };
      stuck.socket.write(head('POST /v1/check', { ...headers, 'content-length': 9, expect: '100-continue' }));
      await eventually(() => expect(stuck.received()).toContain('100 Continue'));

      const exited = replica.stop();
      await eventually(async () => expect((await replica.request('GET', '/readyz')).status).toBe(503));
      expect(await replica.request('GET', '/v1/policy')).toMatchObject({
        status: 200,
        headers: { connection: 'close' },
      });
      expect(await exited).toBe(0);
      expect(replica.logs()).toContain('Waiting for requests in flight was given up');
    } finally {
      await replica.kill();
    }
  });
});
