import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';
import { freePort } from '../../test/support/ports.js';
import { ROLE_PERMISSIONS, type Pair } from '../dataset.js';
import type { GrpcLoad } from '../load/h2load.js';
import type { HttpLoad } from '../load/wrk.js';
import type { Machine } from '../machine.js';

const NAME = `cerbos-linux-${process.arch}`;
const BINARY = fileURLToPath(new URL(`node_modules/@cerbos/${NAME}/${NAME}`, import.meta.url));

/** Only the fields that the benchmark uses. */
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Principal { string id = 1; repeated string roles = 3; }
  message Resource { string kind = 1; string id = 3; }
  message Entry { repeated string actions = 1; Resource resource = 2; }
  message Request { Principal principal = 3; repeated Entry resources = 4; }
  message Result { map<string, int32> actions = 2; }
  message Response { repeated Result results = 2; }`);
const EFFECT_ALLOW = 1;

/** Cerbos stores no memberships, so each request hands it the role. */
function evaluation({ check, role }: Pair) {
  return {
    subject: { type: 'user', id: check.userId, properties: { 'cerbos.roles': [role ?? 'outsider'] } },
    action: { name: check.permission },
    resource: { type: 'organization', id: check.organizationId },
  };
}

export async function startCerbos(machine: Machine, pairs: Pair[]) {
  const [httpPort, grpcPort] = [await freePort(), await freePort()];
  const directory = join(machine.folder, 'cerbos-policies');
  const rules = Object.entries(ROLE_PERMISSIONS).map(([role, actions]) => ({
    actions,
    roles: [role],
    effect: 'EFFECT_ALLOW',
  }));
  const policy = {
    apiVersion: 'api.cerbos.dev/v1',
    resourcePolicy: { version: 'default', resource: 'organization', rules },
  };
  const config = {
    server: {
      httpListenAddr: `127.0.0.1:${httpPort}`,
      grpcListenAddr: `127.0.0.1:${grpcPort}`,
      requestLimits: { maxResourcesPerRequest: 100 },
    },
    storage: { driver: 'disk', disk: { directory, watchForChanges: false } },
    telemetry: { disabled: true },
  };
  const file = join(machine.folder, 'cerbos.yaml');
  mkdirSync(directory);
  writeFileSync(join(directory, 'organization.json'), JSON.stringify(policy));
  writeFileSync(file, JSON.stringify(config));

  const origin = `http://127.0.0.1:${httpPort}`;
  const healthy = () =>
    fetch(`${origin}/_cerbos/health`).then(
      ({ ok }) => ok,
      () => false,
    );
  await machine.serve(
    [BINARY, 'server', `--config=${file}`, '--log-level=warn'],
    { CERBOS_NO_TELEMETRY: '1' },
    healthy,
  );

  const http: HttpLoad = {
    url: `${origin}/access/v1/evaluation`,
    yes: '"decision":true',
    requests: pairs.map((pair) => ({ body: evaluation(pair), checks: 1, allowed: Number(pair.allowed) })),
  };
  const grpc: GrpcLoad = {
    address: `127.0.0.1:${grpcPort}`,
    path: '/cerbos.svc.v1.CerbosService/CheckResources',
    encode: ({ check, role }) =>
      root
        .lookupType('Request')
        .encode({
          principal: { id: check.userId, roles: [role ?? 'outsider'] },
          resources: [{ actions: [check.permission], resource: { kind: 'organization', id: check.organizationId } }],
        })
        .finish(),
    isAllowed: (bytes) =>
      Object.values(root.lookupType('Response').decode(bytes).results[0].actions)[0] === EFFECT_ALLOW,
  };
  return { http, grpc };
}
