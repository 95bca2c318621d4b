import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import pg from 'pg';
import { head, openWire, parseAnswer } from '../http/wire.js';
import { grpcClient, httpClient, natsClient } from '../support/clients/index.js';
import { eventually } from '../support/eventually.js';
import { migrate } from '../support/migrate.js';
import { CHECK_KEY, type Replica } from '../support/replica.js';
import { insertMember } from '../support/schema.js';
import { startStack, warm, type Stack } from '../support/stack.js';
import { fuzzSuite } from './fuzz.suite.js';

let stack: Stack;
let replica: Replica;
const check = { userId: 'member', organizationId: 'org', permission: 'data:read' };
const headers = { authorization: `Bearer ${CHECK_KEY}`, 'content-type': 'application/json' };
const DELAY = { ROLECALL_SHUTDOWN_DELAY: '2s' };

beforeAll(async () => {
  stack = await startStack();
  await migrate(stack.url);
  await insertMember(stack.url, 'member', 'org', 'staff');
  replica = await stack.replica({ ...DELAY, ROLECALL_REQUEST_TIMEOUT: '3s', ROLECALL_DATABASE_TIMEOUT: '40s' });
});

afterAll(() => stack.stop());

fuzzSuite(() => ({ replica, natsUrl: stack.nats.url }));

describe('under overload', () => {
  it('sheds what cannot wait for a stalled Postgres, keeps answering the rest, and recovers', async () => {
    await warm([replica], check, true);
    const locker = new pg.Client(stack.url);
    await locker.connect();
    await locker.query('begin; lock table member');
    const statuses: number[] = [];
    const batches = Array.from({ length: 30 }, async (_, batch) => {
      const checks = Array.from({ length: 1000 }, (_, n) => ({ ...check, userId: `${batch}-${n}` }));
      const { status, headers } = await replica.request('POST', '/v1/check/batch', { checks });
      expect(headers['retry-after']).toBe(status === 503 ? '1' : undefined);
      statuses.push(status);
    });

    // Twenty batches may wait. The other ten are refused while the lock is still held.
    await eventually(() => expect(statuses).toEqual(Array(10).fill(503)));
    expect((await replica.request('GET', '/healthz')).status).toBe(200);
    await warm([replica], check, true);
    await locker.end();
    await Promise.all(batches);
    expect(statuses.filter((status) => status === 200)).toHaveLength(20);
  });

  it('holds only so many large bodies, and cuts off every request that never ends', async () => {
    const session = connectHttp2(`http://127.0.0.1:${replica.grpcPort}`);
    const path = '/rolecall.v1.PermissionService/Check';
    const call = session.request({ ':method': 'POST', ':path': path, ...headers, 'content-type': 'application/grpc' });
    call.write(Buffer.from([0, 0, 0, 0, 9, 1]));
    const grpcAnswer = once(call, 'response');
    const wires = await Promise.all(Array.from({ length: 42 }, () => openWire(replica.port)));
    const [silent, headless, ...large] = wires;
    headless.socket.write('POST /v1/check HTTP/1.1\r\nHost: x\r\n');
    for (const { socket } of large)
      socket.write(`${head('POST /v1/check', { ...headers, 'content-length': 2 ** 20 })}{`);

    await Promise.all(wires.map(({ closed }) => closed));
    const first = (text: string) => parseAnswer(text.replace(/}HTTP\/1\.1[^]*/, '}')).body.code;
    const codes = large.map(({ received }) => first(received()));
    expect(codes.toSorted()).toEqual([...Array(32).fill('invalid_request'), ...Array(8).fill('unavailable')]);
    expect(headless.received()).toContain('took too long');
    expect(silent.socket.destroyed).toBe(true);
    expect((await grpcAnswer)[0]).toMatchObject({ 'rolecall-code': 'invalid_request' });
    session.destroy();
    expect((await replica.check({ ...check, context: { text: 'x'.repeat(1_000_000) } })).body.allowed).toBe(true);
  });
});

it('loses no request in a rolling restart, on any transport', async () => {
  const clientsOf = ({ url, grpcPort }: Replica) => [
    httpClient(url, CHECK_KEY),
    grpcClient(`127.0.0.1:${grpcPort}`, CHECK_KEY),
  ];
  const nats = await natsClient(stack.nats.url, CHECK_KEY);
  const old = clientsOf(replica);
  let balanced = old;
  let running = true;
  let asked = 0;
  const lost: unknown[] = [];
  const callers = Array.from({ length: 6 }, async (_, caller) => {
    while (running) {
      // Every other check is strong, so that some are always waiting on Postgres.
      const input = { ...check, consistency: asked++ % 2 ? 'strong' : 'bounded' };
      const answer = await [...balanced, nats][caller % 3].call('check', input).catch((error) => error);
      if (answer.allowed !== true) lost.push(answer);
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  });

  const next = await stack.replica(DELAY);
  const exit = replica.stop();
  // As a load balancer does, the callers move only once the old replica says that it is not ready.
  await eventually(async () => expect((await replica.request('GET', '/readyz')).status).toBe(503));
  balanced = clientsOf(next);
  expect(await exit).toBe(0);
  await eventually(async () => {
    for (const transport of ['http', 'grpc', 'nats']) {
      expect(await next.metric('rolecall_checks_total', { transport })).toBeGreaterThan(20);
    }
  });
  running = false;
  await Promise.all(callers);
  await Promise.all([...old, ...balanced, nats].map((client) => client.close()));
  expect(lost).toEqual([]);
});
