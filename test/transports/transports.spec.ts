import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { TRANSPORTS } from '../support/clients/index.js';
import { ALLOWED_CHECK } from './cases/case.js';
import { CASES } from './cases/index.js';
import { faultsSuite } from './faults.suite.js';
import { grpcSuite } from './grpc.suite.js';
import { grpcWireSuite } from './grpc-wire.suite.js';
import { natsSuite } from './nats.suite.js';
import { startWorld, type World } from './world.js';

let world: World;

beforeAll(async () => void (world = await startWorld()));
afterAll(() => world?.stop());

describe.each(TRANSPORTS)('over %s', (transport) => {
  const cases = CASES.filter(({ except }) => !except?.includes(transport));
  for (const { name, run } of cases) it(name, () => run(world.clients[transport]));

  it('counts each check, alone or in a batch, and logs none', async () => {
    const labels = { transport: transport === 'client-proxy' ? 'nats' : transport, allowed: 'true' };
    const counted = () => world.replica.metric('rolecall_checks_total', labels);
    const before = await counted();
    await world.clients[transport].call('check', ALLOWED_CHECK, { requestId: 'quiet-1' });
    await world.clients[transport].call('batchCheck', { checks: [ALLOWED_CHECK, {}, ALLOWED_CHECK] });
    expect(await counted()).toBe(before + 3);
    expect(world.replica.logs()).not.toContain('quiet-1');
  });
});

describe('gRPC alone', () => grpcSuite(() => world));
describe('gRPC on the wire', () => grpcWireSuite(() => world));
describe('NATS alone', () => natsSuite(() => world));
describe('faults', () => faultsSuite(() => world));
