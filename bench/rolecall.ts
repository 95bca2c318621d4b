import protobuf from 'protobufjs';
import { MAIN, type Env } from '../test/support/cli.js';
import { freePort } from '../test/support/ports.js';
import { ADMIN_KEY, API_KEYS, CHECK_KEY } from '../test/support/replica.js';
import type { Pair } from './dataset.js';
import type { GrpcLoad } from './load/h2load.js';
import { inBatches, verifyHttp, type HttpLoad } from './load/wrk.js';
import { benchFile, type Machine } from './machine.js';

const proto = protobuf.loadSync(benchFile('../proto/rolecall/v1/permission_service.proto'));

/** `rolecall serve` with its defaults: authentication, validation, metrics, the lease and the verifier are all on. */
export async function startRolecall(machine: Machine, env: Env) {
  const [port, grpcPort] = [await freePort(), await freePort()];
  const origin = `http://127.0.0.1:${port}`;
  const headers = { authorization: `Bearer ${CHECK_KEY}` };
  const began = performance.now();
  const daemon = await machine.serve(
    [process.execPath, MAIN, 'serve'],
    {
      ...env,
      ROLECALL_API_KEYS: API_KEYS,
      PORT: String(port),
      GRPC_PORT: String(grpcPort),
      NODE_OPTIONS: [process.env.BENCH_NODE_OPTIONS, env.NODE_OPTIONS].join(' ').trim() || undefined,
    },
    () =>
      fetch(`${origin}/readyz`).then(
        ({ ok }) => ok,
        () => false,
      ),
  );
  const readyMs = performance.now() - began;

  const yes = '"allowed":true';
  const single = (pairs: Pair[], more = {}): HttpLoad => ({
    url: `${origin}/v1/check`,
    headers,
    yes,
    requests: pairs.map(({ check, allowed }) => ({ body: { ...check, ...more }, checks: 1, allowed: Number(allowed) })),
  });
  const batches = (pairs: Pair[]) => inBatches(single(pairs), 'checks', '/batch');
  const grpc: GrpcLoad = {
    address: `127.0.0.1:${grpcPort}`,
    path: '/rolecall.v1.PermissionService/Check',
    headers,
    encode: ({ check }) => proto.lookupType('CheckRequest').encode(check).finish(),
    isAllowed: (bytes) => proto.lookupType('CheckResponse').decode(bytes).allowed,
  };

  return {
    daemon,
    origin,
    readyMs,
    single,
    batches,
    grpc,
    warm: (pairs: Pair[]) => verifyHttp(batches(pairs)),
    status: async () => (await fetch(`${origin}/v1/status`, { headers })).json(),
    async forgetAll() {
      const admin = { authorization: `Bearer ${ADMIN_KEY}`, 'content-type': 'application/json' };
      await fetch(`${origin}/v1/admin/invalidate`, { method: 'POST', headers: admin, body: '{"all":true}' });
    },
  };
}

export type Rolecall = Awaited<ReturnType<typeof startRolecall>>;
