import { once } from 'node:events';
import { expect, it } from '@jest/globals';
import pg from 'pg';
import { TRANSPORTS } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { runSql } from '../support/schema.js';
import { ALLOWED_CHECK, GRANTED } from './cases/case.js';
import { healthStub } from './grpc.suite.js';
import type { World } from './world.js';

/** These take servers away, and the last stops the replica. */
export function faultsSuite(world: () => World) {
  const onEach = (attempt) => Promise.all(TRANSPORTS.map((name) => attempt(world().clients[name], name)));

  it('says unavailable on every transport while Postgres is down, and logs a request id', async () => {
    const { postgres, replica, clients } = world();
    const cold = { ...ALLOWED_CHECK, userId: 'never-asked' };
    await postgres.kill();
    try {
      const first = clients.grpc.call('check', cold, { requestId: 'outage-1' });
      await expect(first).rejects.toMatchObject({ code: 'unavailable' });
      await eventually(() => expect(replica.logs()).toContain('"requestId":"outage-1"'));
      await onEach(async (client) => {
        await expect(client.call('check', cold)).rejects.toMatchObject({ code: 'unavailable' });
        await expect(client.call('listMembers', { organizationId: 'acme' })).rejects.toMatchObject({
          code: 'unavailable',
        });
      });
    } finally {
      await postgres.start();
    }
    await onEach((client) => eventually(() => client.call('check', cold)));
  });

  it('answers over NATS again after NATS restarts', async () => {
    const { nats, clients } = world();
    await nats.kill();
    expect(await clients.grpc.call('check', ALLOWED_CHECK)).toEqual(GRANTED);
    await nats.start();
    // A request made before its own client has reconnected is lost, so each attempt is given little time.
    await onEach((client) =>
      eventually(async () => {
        const late = new Promise((resolve) => setTimeout(resolve, 500));
        expect(await Promise.race([client.call('check', ALLOWED_CHECK), late])).toEqual(GRANTED);
      }),
    );
  });

  it('finishes the requests in flight on SIGTERM, and ends health watches', async () => {
    const { postgres, replica, grpcAddress } = world();
    const health = healthStub(grpcAddress);
    const watch = health.Watch({ service: '' });
    expect(
      await once(
        watch.on('data', () => undefined),
        'data',
      ),
    ).toEqual([{ status: 'SERVING' }]);
    const [turned, ended] = [once(watch, 'data'), once(watch, 'end')];

    const blocker = new pg.Client(postgres.url);
    await blocker.connect();
    await blocker.query('begin; lock table member');
    const inFlight = onEach((client) => client.call('listMembers', { organizationId: 'acme', role: 'owner' }));
    await eventually(async () =>
      expect(await runSql(postgres.url, 'select from pg_locks where not granted')).toHaveLength(TRANSPORTS.length),
    );

    const exit = replica.stop();
    expect(await turned).toEqual([{ status: 'NOT_SERVING' }]);
    await ended;
    await blocker.end();
    for (const page of await inFlight) expect(page.data).toMatchObject([{ userId: 'owner' }]);
    expect(await exit).toBe(0);
    health.close();
  });
}
