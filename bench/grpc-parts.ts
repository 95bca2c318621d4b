import { readFileSync } from 'node:fs';
import { loadService } from '../dist/apps/rolecall/src/api/grpc/proto.js';
import { requestDecoder } from '../dist/apps/rolecall/src/api/grpc/request.decoder.js';
import { toStruct } from '../test/support/clients/struct.js';
import { freePort } from '../test/support/ports.js';
import { API_KEYS } from '../test/support/replica.js';
import { hotPairs, SMALL } from './dataset.js';
import { grpcMeasure, type GrpcLoad } from './load/h2load.js';
import { script, type Machine } from './machine.js';
import { startRolecall } from './rolecall.js';
import type { Stage } from './stage.js';

/** Runs for a while, and gives the microseconds of CPU time that one request took. */
type Cost = () => number | Promise<number>;

const IN_FLIGHT = 32;
/** Whatever `--seconds` says: CPU time settles sooner than a rate does. */
const TURN_SECONDS = 1;
const DECODING_MICROS = 100_000;
/** The JIT needs this many calls, however long they take. */
const WARM_UP_CALLS = 20_000;
const MICROS_PER_TICK = 10_000;

const pairs = hotPairs(SMALL)
  .filter(({ allowed }) => allowed)
  .slice(0, 100);

function ownMicros() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

function microsOf(pid: number) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) * MICROS_PER_TICK;
}

function decodingCost(decode: () => unknown): Cost {
  const cost = () => {
    const start = ownMicros();
    let count = 0;
    while (ownMicros() - start < DECODING_MICROS) for (let n = 0; n < 200; n++, count++) decode();
    return (ownMicros() - start) / count;
  };
  cost();
  return cost;
}

function decoders(method: string, request: object) {
  const type = loadService().methods[method].resolvedRequestType;
  const bytes = Buffer.from(type.encode(request).finish());
  const decode = requestDecoder(type);
  return { ours: decodingCost(() => decode(bytes)), library: decodingCost(() => type.toObject(type.decode(bytes))) };
}

/** Warms a server up. Its cost is then measured with `IN_FLIGHT` calls at once, spread over so many connections. */
async function servingCost(machine: Machine, pid: number, load: GrpcLoad) {
  const run = async (connections: number) => {
    const measure = grpcMeasure(machine, { ...load, streams: IN_FLIGHT / connections }, pairs);
    return (await measure({ seconds: TURN_SECONDS, connections })).rate * TURN_SECONDS;
  };
  for (let calls = 0; calls < WARM_UP_CALLS;) calls += (await run(IN_FLIGHT)) + (await run(1));
  return async (connections: number) => {
    const start = microsOf(pid);
    const calls = await run(connections);
    return (microsOf(pid) - start) / calls;
  };
}

async function compare(costs: { ours: Cost; library: Cost }, rounds: number) {
  const micros = { ours: [] as number[], library: [] as number[] };
  const sides = ['ours', 'library'] as const;
  for (let round = 0; round < rounds; round++) {
    for (const side of round % 2 === 0 ? sides : sides.toReversed()) micros[side].push(await costs[side]());
  }
  return micros;
}

/** The CPU time of our gRPC server and protobuf decoder, each beside the library that could replace it. */
export async function measureGrpcParts({ machine, env }: Stage, rounds: number) {
  const checks = pairs.map(({ check }) => check);
  const context = toStruct({ ip: '192.0.2.1', amount: 1200, mfa: true, tags: ['a', 'b'], device: { os: 'linux' } });
  const decoding = {
    check: await compare(decoders('Check', checks[0]), rounds),
    context: await compare(decoders('Check', { ...checks[0], context }), rounds),
    batch: await compare(decoders('BatchCheck', { checks }), rounds),
  };

  const rolecall = await startRolecall(machine, env);
  const port = await freePort();
  const peer = await machine.serve(script('peers/grpc-js.server.ts'), {
    ...env,
    ROLECALL_API_KEYS: API_KEYS,
    GRPC_PORT: String(port),
  });
  const ours = await servingCost(machine, rolecall.daemon.pid!, rolecall.grpc);
  const library = await servingCost(machine, peer.pid!, { ...rolecall.grpc, address: `127.0.0.1:${port}` });
  const serving = (connections: number) =>
    compare({ ours: () => ours(connections), library: () => library(connections) }, rounds);
  const server = await serving(IN_FLIGHT);
  const shared = await serving(1);
  await Promise.all([rolecall.daemon.stop(), peer.stop()]);
  return { server, shared, ...decoding };
}
