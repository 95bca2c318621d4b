import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect } from 'node:tls';
import { credentials } from '@grpc/grpc-js';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { loadCertificates, serverFiles } from '../../apps/rolecall/src/config/certificates.js';
import { cleanEnv, MAIN, runCli } from '../support/cli.js';
import { grpcClient, natsClient } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { certificate } from './authority.js';
import { peerCases } from './peers.cases.js';
import { ask, PASSWORD, startWorld } from './world.js';

const OLD = 'the-old-secret-0123456789';
const NEW = 'the-new-secret-0123456789';
const CHECK = { userId: 'user', organizationId: 'org', permission: 'member:invite' };

let world;
let required;
const daemons = [];

async function serve(name, more) {
  const { write, server, ca } = world;
  const { DATABASE_URL, ...settings } = world.settings();
  const env = {
    ...settings,
    PORT: String(await freePort()),
    GRPC_PORT: String(await freePort()),
    DATABASE_URL_FILE: write('database-url', `${DATABASE_URL}\n`),
    ROLECALL_API_KEYS_FILE: write(`${name}.keys`, `old:admin:${OLD}\n`),
    ROLECALL_TLS_CERT: write(`${name}.crt`, server.cert),
    ROLECALL_TLS_KEY: write(`${name}.key`, server.key),
    ROLECALL_TLS_CLIENT_CA: ca.certPath,
    ...more,
  };
  const daemon = new Daemon({ command: process.execPath, args: [MAIN, 'serve'], env: cleanEnv(env) });
  daemons.push(daemon);
  const http = (path, { cert, key } = {}, options = {}) =>
    ask(`https://127.0.0.1:${env.PORT}${path}`, { ca: ca.cert, cert, key, secret: OLD, ...options });
  const channel = ({ cert, key } = {}) =>
    grpcClient(
      `localhost:${env.GRPC_PORT}`,
      OLD,
      credentials.createSsl(ca.cert, key, cert, { checkServerIdentity: () => undefined }),
    );
  await daemon.waitUntil(() =>
    http('/readyz').then(
      ({ status }) => status === 200,
      () => false,
    ),
  );
  return {
    env,
    daemon,
    http,
    channel,
    check: (identity, options = {}) => http('/v1/check', identity, { body: CHECK, ...options }),
    grpc(identity) {
      const client = channel(identity);
      return client.call('check', CHECK).finally(() => client.close());
    },
  };
}

beforeAll(async () => {
  world = await startWorld();
  expect(await runCli(['migrate'], { env: world.settings(), cwd: world.folder })).toMatchObject({ code: 0 });
  required = await serve('required', {});
}, 60_000);

afterAll(async () => {
  await Promise.all(daemons.map((daemon) => daemon.stop('SIGKILL')));
  await world?.stop();
});

peerCases(() => world);

describe('certificate files', () => {
  it('names what is wrong with them', () => {
    const { server, client, write } = world;
    const load = (cert, key, ca) => () => {
      const env = { ROLECALL_TLS_CERT: cert, ROLECALL_TLS_KEY: key, ROLECALL_TLS_CLIENT_CA: ca };
      return loadCertificates(
        serverFiles(loadConfig({ DATABASE_URL: 'postgres://unused', ...env }, { serving: false })),
      );
    };
    const encrypted = execFileSync('openssl', ['pkey', '-in', server.keyPath, '-aes128', '-passout', 'pass:test']);
    expect(load(server.certPath, client.keyPath)).toThrow('ROLECALL_TLS_KEY is not the key of');
    expect(load(server.keyPath, server.certPath)).toThrow('ROLECALL_TLS_CERT holds no PEM certificate');
    expect(load(server.certPath, server.certPath)).toThrow('ROLECALL_TLS_KEY holds no PEM private key');
    expect(load(write('cut', server.cert.subarray(0, 200)), server.keyPath)).toThrow('damaged certificate');
    expect(load(server.certPath, write('encrypted', encrypted))).toThrow('ROLECALL_TLS_KEY is encrypted');
    expect(load(server.certPath, server.keyPath, server.keyPath)).toThrow('ROLECALL_TLS_CLIENT_CA holds no PEM');
    expect(load(`${server.certPath}.gone`, server.keyPath)).toThrow(
      'ROLECALL_TLS_CERT names a file that does not exist',
    );
    expect(load(server.certPath)).toThrow('ROLECALL_TLS_CERT needs ROLECALL_TLS_KEY');
    expect(load(write('utf16', Buffer.from(`\ufeff${server.cert}`, 'utf16le')), server.keyPath)).not.toThrow();
  });
});

describe('with client certificates required', () => {
  it('answers a caller that has one, through its TLS peers', async () => {
    expect((await required.check(world.client)).body.allowed).toBe(true);
    expect((await required.grpc(world.client)).allowed).toBe(true);
    const healthy = { mode: 'triggers', dependencies: { postgres: 'up', redis: 'up', nats: 'up' } };
    await eventually(async () =>
      expect(await required.http('/v1/status', world.client)).toMatchObject({ status: 200, body: healthy }),
    );
  });

  it('refuses any other, whatever its key, except at the probes', async () => {
    for (const identity of [undefined, world.stranger]) {
      const refusal = { status: 401, body: { detail: expect.stringContaining('client certificate') } };
      expect(await required.check(identity)).toMatchObject(refusal);
      expect(await required.http('/docs', identity)).toMatchObject(refusal);
      await expect(required.grpc(identity)).rejects.toThrow(/UNAVAILABLE/);
    }
    for (const path of ['/healthz', '/readyz', '/metrics']) expect((await required.http(path)).status).toBe(200);
  });

  it('keeps the URL of a refused request out of the log', async () => {
    const refusals = () => required.daemon.output.split('"method":"DELETE"').length;
    const before = refusals();
    const path = '/v1/users/id-in-the-path?token=token-in-the-query';
    expect((await required.http(path, undefined, { method: 'DELETE' })).status).toBe(401);
    await eventually(() => expect(refusals()).toBe(before + 1));
    expect(required.daemon.output).not.toMatch(/id-in-the-path|token-in-the-query/);
  });

  it('still refuses a caller that resumes the session of a probe', async () => {
    const agent = new Agent();
    await required.http('/healthz', undefined, { agent });
    expect(await required.check(undefined, { agent })).toMatchObject({ resumed: true, status: 401 });
  });

  it('is reached by `rolecall check`', async () => {
    const { ca, client, folder } = world;
    const env = {
      ...required.env,
      ROLECALL_CA: ca.certPath,
      ROLECALL_CLIENT_CERT: client.certPath,
      ROLECALL_CLIENT_KEY: client.keyPath,
    };
    const run = (more) =>
      runCli(['check', 'user', CHECK.permission, '--org', 'org', '--json'], { env: { ...env, ...more }, cwd: folder });
    const [good, distrusted] = await Promise.all([run({}), run({ ROLECALL_CA: world.otherCa.certPath })]);
    expect(JSON.parse(good.stdout).allowed).toBe(true);
    expect(distrusted).toMatchObject({ code: 1, stderr: expect.stringContaining('Check ROLECALL_CA') });
  });
});

describe('rotation', () => {
  const logged = (text) => eventually(() => expect(required.daemon.output).toContain(text));

  it('keeps what it has while the files are bad', async () => {
    const renewed = certificate(world.folder, 'half', world.ca);
    world.write('required.crt', renewed.cert);
    world.write('required.keys', '');
    await Promise.all([logged('is not the key of'), logged('ROLECALL_API_KEYS_FILE holds no key')]);
    expect(await required.check(world.client)).toMatchObject({ status: 200, serverName: 'server' });
  });

  it('takes up a renewed certificate, and ends a removed key on open connections', async () => {
    const { client, ca, write, nats } = world;
    const agent = new Agent({ keepAlive: true });
    const tls = { ca: ca.cert, cert: client.cert, key: client.key, checkServerIdentity: () => undefined };
    const rpcs = [
      required.channel(client),
      await natsClient(nats.url, OLD, 'rolecall', { tls, user: 'app', pass: PASSWORD }),
    ];
    try {
      expect((await required.check(client, { agent })).status).toBe(200);
      for (const rpc of rpcs) expect((await rpc.call('check', CHECK)).allowed).toBe(true);

      const renewed = certificate(world.folder, 'renewed', ca);
      write('required.crt', renewed.cert);
      write('required.key', renewed.key);
      // A key named after its secret puts that secret in the log, unless it is hidden.
      write('required.keys', `${NEW}:admin:${NEW}\r\n`);
      await Promise.all([logged('Reloaded the TLS certificates'), logged('[redacted]:admin')]);

      expect(await required.check(client, { agent })).toMatchObject({ status: 401, reused: true });
      for (const rpc of rpcs) {
        await expect(rpc.call('check', CHECK)).rejects.toMatchObject({ code: 'unauthenticated' });
        expect((await rpc.call('check', CHECK, { authorization: `Bearer ${NEW}` })).allowed).toBe(true);
      }
      expect(await required.check(client, { secret: NEW })).toMatchObject({ status: 200, serverName: 'renewed' });
      expect((await required.check(undefined, { secret: NEW })).status).toBe(401);
      expect(await grpcServerName(required.env.GRPC_PORT, tls)).toBe('renewed');
    } finally {
      agent.destroy();
      await Promise.all(rpcs.map((rpc) => rpc.close()));
    }
  });

  it('reloads on SIGHUP, stops cleanly, and has logged no secret', async () => {
    const reloads = () => required.daemon.output.split('Reloaded the API keys').length;
    const before = reloads();
    required.daemon.signal('SIGHUP');
    await eventually(() => expect(reloads()).toBe(before + 1));
    expect(await required.daemon.stop('SIGTERM')).toBe(0);
    expect(required.daemon.output).not.toMatch(/word-of-the-test|-secret-0123|given up/);
  });
});

it('with client certificates optional, refuses only a bad one', async () => {
  const optional = await serve('optional', { ROLECALL_TLS_CLIENT_AUTH: 'optional' });
  for (const identity of [undefined, world.client]) {
    expect((await optional.check(identity)).body.allowed).toBe(true);
    expect((await optional.grpc(identity)).allowed).toBe(true);
  }
  expect((await optional.check(world.stranger)).status).toBe(401);
  await expect(optional.grpc(world.stranger)).rejects.toThrow(/UNAVAILABLE/);
});

async function grpcServerName(port, tls) {
  const socket = connect({ host: '127.0.0.1', port: Number(port), ALPNProtocols: ['h2'], ...tls });
  await once(socket, 'secureConnect');
  const name = socket.getPeerCertificate().subject.CN;
  socket.destroy();
  return name;
}
