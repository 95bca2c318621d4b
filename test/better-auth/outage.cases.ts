import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { rolecall } from '@rolecall/better-auth';
import { eventually } from '../support/eventually.js';
import { startProxy, type TestProxy } from '../support/proxy.js';
import { startNats, type TestServer } from '../support/servers.js';
import { comeToAnswer, warm } from '../support/stack.js';
import { listen, type World } from './world.js';

const LOGIN = { user: 'backend', pass: 'p@ss/w0rd' };

/** Uses the built package. It writes once, and must then end by itself. */
const SCRIPT = `
  import { betterAuth } from 'better-auth/minimal';
  import { rolecall } from '@rolecall/better-auth';
  const auth = betterAuth({ baseURL: 'http://127.0.0.1', telemetry: { enabled: false }, plugins: [rolecall({ natsUrl: process.argv[1] })] });
  const { adapter } = await auth.$context;
  await adapter.create({ model: 'user', data: { id: 'script', name: 'Demo', email: 'demo@example.test' }, forceAllowId: true });
`;

export function outageCases(world: World) {
  let nats: TestServer;
  let proxy: TestProxy;
  const urlOf = (port: number, pass = LOGIN.pass) =>
    `nats://${LOGIN.user}:${encodeURIComponent(pass)}@127.0.0.1:${port}`;
  beforeAll(async () => {
    nats = await startNats({ args: ['--user', LOGIN.user, '--pass', LOGIN.pass] });
    proxy = await startProxy(nats.port);
  });
  afterAll(() => Promise.all([proxy.stop(), nats.stop()]));

  const announced = (events, { id }) =>
    eventually(() => expect(events.heard()).toContainEqual(['auth.user.changed', { userId: id }]));

  it('sends what waited while NATS was down at start, frozen or killed, and logs no password', async () => {
    proxy.cut();
    const { user, logs } = await world.backend({ natsUrl: urlOf(proxy.port) });
    let events = await listen(nats.port, '>', LOGIN);
    const early = await user();
    proxy.restore();
    await announced(events, early);

    nats.freeze();
    const duringFreeze = await user().finally(() => nats.thaw());
    await announced(events, duringFreeze);

    await events.close();
    await nats.kill();
    const afterKill = await user();
    // Keeps the backend away until the listener is back.
    proxy.cut();
    await nats.start();
    events = await listen(nats.port, '>', LOGIN);
    proxy.restore();
    await announced(events, afterKill);
    await events.close();
    expect(logs).toContainEqual(expect.stringContaining('Cannot publish to NATS'));
    expect(logs.join()).not.toContain('w0rd');
  });

  it('reports a wrong password without quoting it', async () => {
    const { user, logs } = await world.backend({ natsUrl: urlOf(nats.port, 'wrong-w0rd') });
    await user();
    await eventually(() => expect(logs).toContainEqual(expect.stringContaining('Authorization Violation')));
    expect(logs.join()).not.toContain('w0rd');
    expect(() => rolecall({ natsUrl: 'http://backend:w0rd@127.0.0.1' })).toThrow(/^(?!.*w0rd).*natsUrl/);
  });

  it('has a replica forget everything once the queue overflows', async () => {
    const link = await startProxy(world.natsPort);
    link.cut();
    const { adapter, user } = await world.backend({ natsUrl: `nats://127.0.0.1:${link.port}`, maxQueuedEvents: 2 });
    const { id } = await user();
    await adapter.update({ model: 'user', where: [{ field: 'id', value: id }], update: { role: 'admin' } });
    const check = { userId: id, permission: 'data:read' };
    await warm([world.replica], check, true);
    await adapter.update({ model: 'user', where: [{ field: 'id', value: id }], update: { banned: true } });
    world.events.clear();
    for (let count = 0; count < 4; count++) await user();
    link.restore();
    await comeToAnswer([world.replica], check, 'user_disabled');
    await eventually(() => expect(world.events.heard()).toContainEqual(['auth.organization.changed', {}]));
    await link.stop();
  });

  it('lets a script end, with its event sent if NATS is up', async () => {
    const env = { PATH: process.env.PATH };
    const run = (port: number) =>
      promisify(execFile)(process.execPath, ['--input-type=module', '-e', SCRIPT, urlOf(port)], {
        env,
        timeout: 40_000,
      });
    const events = await listen(nats.port, '>', LOGIN);
    // To a client, a proxy that holds back the greeting is a frozen server.
    proxy.hold();
    const [, frozen] = await Promise.all([run(nats.port), run(proxy.port)]);
    expect(frozen.stderr).toContain('Cannot publish to NATS (no answer)');
    await announced(events, { id: 'script' });
    await events.close();
  });
}
