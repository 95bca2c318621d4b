import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { credsAuthenticator, nkeys } from '@nats-io/transport-node';
import { rolecall } from '@rolecall/better-auth';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { startProxy } from '../support/proxy.js';
import { startNats, type TestServer } from '../support/servers.js';
import { certificate } from '../tls/authority.js';
import { natsOperator } from '../tls/nats-operator.js';
import { runScript } from './script.js';
import { listen, unique, type World } from './world.js';

export function natsLoginCases(world: World) {
  const folder = createTempFolder('plugin-nats');
  const servers: TestServer[] = [];
  const start = async (config: string) => {
    const path = join(folder.path, unique('config'));
    writeFileSync(path, config);
    servers.push(await startNats({ args: ['--config', path] }));
    return servers.at(-1)!;
  };

  const key = nkeys.createUser();
  const seed = Buffer.from(key.getSeed()).toString();
  let nats: TestServer;
  let events: Awaited<ReturnType<typeof listen>>;
  let authority: string;
  let tls: string;
  beforeAll(async () => {
    const ca = certificate(folder.path, 'ca');
    const { certPath, keyPath } = certificate(folder.path, 'nats', ca);
    authority = ca.certPath;
    tls = `tls { cert_file: "${certPath}", key_file: "${keyPath}" }\n`;
    // It offers TLS with a certificate that this process does not trust, so `nats://` works only if it stays plain.
    nats = await start(`${tls} allow_non_tls: true, max_payload: 200
      authorization { users: [
        { user: all, password: secret },
        { user: some, password: secret, permissions: { publish: ["auth.user.>", "auth.organization.>"] } },
        { nkey: ${key.getPublicKey()} }
      ] }`);
    events = await listen(nats.port, '>', { user: 'all', pass: 'secret', tls: null });
  });
  afterAll(async () => {
    await events.close();
    await Promise.all(servers.map((server) => server.stop()));
    await folder.remove();
  });

  const announced = (listener, { id }) =>
    eventually(() => expect(listener.heard()).toContainEqual(['auth.user.changed', { userId: id }]));

  it('sends each allowed event once, and reports each refused subject', async () => {
    const link = await startProxy(nats.port);
    link.cut();
    const { api, user, logs } = await world.backend({ natsUrl: `nats://some:secret@127.0.0.1:${link.port}` });
    events.clear();
    // These wait, and so go out in one batch.
    const founder = await user();
    const create = () =>
      api.createOrganization({ body: { name: 'Demo', slug: unique('org') }, headers: founder.headers });
    const [first, second, next] = [await create(), await create(), await user()];
    link.restore();
    await announced(events, next);
    const last = await user();
    await announced(events, last);
    await link.stop();

    expect(events.heard()).toEqual([
      ['auth.user.changed', { userId: founder.id }],
      ['auth.organization.changed', { organizationId: first.id }],
      ['auth.organization.changed', { organizationId: second.id }],
      ['auth.user.changed', { userId: next.id }],
      ['auth.user.changed', { userId: last.id }],
    ]);
    expect(logs.filter((line) => line.includes('refused an event'))).toEqual([
      expect.stringContaining('auth.member.added'),
    ]);
  });

  it('keeps refused events until the NATS user may publish them, and bounds them', async () => {
    const path = join(folder.path, unique('config'));
    const allow = (subjects: string) =>
      writeFileSync(
        path,
        `authorization { users: [{ user: all, password: secret },
          { user: some, password: secret, permissions: { publish: "${subjects}" } }] }`,
      );
    allow('auth.organization.>');
    const server = await startNats({ args: ['--config', path] });
    servers.push(server);
    const link = await startProxy(server.port);
    const natsUrl = `nats://some:secret@127.0.0.1:${link.port}`;
    const { user, logs } = await world.backend({ natsUrl, maxQueuedEvents: 3 });
    let listener = await listen(server.port, '>', { user: 'all', pass: 'secret' });
    for (let count = 0; count < 4; count++) await user();
    await eventually(() => expect(listener.heard()).toEqual([['auth.organization.changed', {}]]));
    const waiting = [await user(), await user(), await user()];
    await listener.close();

    link.cut();
    await server.kill();
    allow('auth.>');
    await server.start();
    listener = await listen(server.port, '>', { user: 'all', pass: 'secret' });
    link.restore();
    for (const each of waiting) await announced(listener, each);
    expect(listener.heard()).toHaveLength(3);
    expect(logs.filter((line) => line.includes('refused an event'))).toHaveLength(1);
    await Promise.all([listener.close(), link.stop()]);
  });

  it('reports an event that is too large for the server, and goes on', async () => {
    const { adapter, user, logs } = await world.backend({ natsUrl: `nats://all:secret@127.0.0.1:${nats.port}` });
    const data = { id: 'x'.repeat(200), name: 'Demo', email: `${unique('long')}@example.test` };
    await adapter.create({ model: 'user', data, forceAllowId: true });
    await announced(events, await user());
    expect(logs).toEqual([expect.stringMatching(/refused an event on auth.user.changed.*max_payload/)]);
  });

  it('moves on to the next address, with the login of the first', async () => {
    const natsUrl = `nats://all:secret@127.0.0.1:${await freePort()}, nats://localhost:${nats.port}`;
    await announced(events, await (await world.backend({ natsUrl })).user());
  });

  it('logs in with an NKey', async () => {
    await announced(events, await (await world.backend({ natsUrl: nats.url, natsNkey: `${seed}\n` })).user());
  });

  it('logs in with a credentials file, however it was saved', async () => {
    const { config, creds } = natsOperator();
    const { url, port } = await start(config);
    const listener = await listen(port, '>', { authenticator: credsAuthenticator(Buffer.from(creds)) });
    const windows = `\ufeff${creds.trim().replaceAll('\n', '\r\n')}`;
    const natsCreds = Buffer.from(windows, 'utf16le');
    await announced(listener, await (await world.backend({ natsUrl: url, natsCreds })).user());
    expect(() => rolecall({ natsUrl: url, natsCreds: windows })).not.toThrow();
    await listener.close();
  });

  it.each([
    [{ natsCreds: '/etc/nats/user.creds' }, /natsCreds must be the contents/],
    [{ natsCreds: '' }, /natsCreds must be the contents/],
    [{ natsNkey: 'SUAw0rd' }, /^(?!.*w0rd).*natsNkey must be/],
    [{ natsNkey: nkeys.createAccount().getSeed() }, /natsNkey must be/],
    [{ natsNkey: seed, natsCreds: 'both' }, /not both/],
  ])('refuses the bad key %# at the start', (options, message) => {
    expect(() => rolecall({ natsUrl: nats.url, ...options })).toThrow(message);
  });

  it('uses TLS when the URL or the server demands it, and checks the name on the certificate', async () => {
    const { port } = await start(`${tls} authorization { token: "a-token" }`);
    const listener = await listen(port, '>', {
      token: 'a-token',
      tls: { ca: readFileSync(authority), host: '127.0.0.1' },
    });
    const urls = ['tls://a-token@localhost', 'tls://a-token@127.0.0.1', 'nats://a-token@127.0.0.1'].map(
      (url) => `${url}:${port}`,
    );
    const { stderr } = await runScript([...urls, `tls://127.0.0.1:${world.natsPort}`], {
      NODE_EXTRA_CA_CERTS: authority,
    });
    await eventually(() => expect(listener.heard()).toHaveLength(2));
    await listener.close();
    expect(listener.heard().map(([, event]) => event)).toEqual(
      expect.arrayContaining([{ userId: 'script1' }, { userId: 'script2' }]),
    );
    expect(stderr).toContain('does not match certificate');
    expect(stderr).toContain("does not support 'tls'");
  });
}
