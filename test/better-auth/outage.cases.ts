import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { rolecall } from '@rolecall/better-auth';
import { eventually } from '../support/eventually.js';
import { startProxy, type TestProxy } from '../support/proxy.js';
import { startNats, type TestServer } from '../support/servers.js';
import { comeToAnswer, warm } from '../support/stack.js';
import { runScript } from './script.js';
import { listen, type World } from './world.js';

const LOGIN = { user: 'backend', pass: 'p@ss/w0rd' };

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

  async function leavesMuteServer() {
    const sockets: Socket[] = [];
    const mute = createServer((socket) => void sockets.push(socket.resume())).listen(0, '127.0.0.1');
    await once(mute, 'listening');
    const natsUrl = `${urlOf((mute.address() as AddressInfo).port)},${urlOf(nats.port)}`;
    const events = await listen(nats.port, '>', LOGIN);
    await announced(events, await (await world.backend({ natsUrl })).user());
    expect(sockets.map(({ destroyed }) => destroyed)).toEqual([true]);
    mute.close();
    await events.close();
  }

  it('lets a script end, with its event sent if NATS is up, and leaves no socket to a frozen server', async () => {
    const run = (...ports: number[]) => runScript(ports.map((port) => urlOf(port)));
    const events = await listen(nats.port, '>', LOGIN);
    // To a client, a proxy that holds back the greeting is a frozen server.
    proxy.hold();
    const [, frozen] = await Promise.all([run(nats.port), run(proxy.port, proxy.port, proxy.port), leavesMuteServer()]);
    expect(frozen.stderr).toContain('Cannot publish to NATS (no answer)');
    await announced(events, { id: 'script0' });
    await events.close();
  });
}
