import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { credentials, makeGenericClientConstructor, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { expect, it } from '@jest/globals';
import { service as health } from 'grpc-health-check';
import descriptor from 'protobufjs/ext/descriptor/index.js';
import { encodeRequest } from '../support/clients/index.js';
import { ALLOWED_CHECK, GRANTED } from './cases/case.js';
import type { World } from './world.js';

const SERVICE = 'rolecall.v1.PermissionService';
const REFLECTION_PROTO = join(
  dirname(createRequire(import.meta.url).resolve('@grpc/reflection')),
  '../proto/grpc/reflection/v1/reflection.proto',
);

function stub(service, address) {
  const Stub = makeGenericClientConstructor(service, 'Stub');
  return new Stub(address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
}

export const healthStub = (address) => stub(health, address);

async function reflect(address, request) {
  const client = stub(loadSync(REFLECTION_PROTO)['grpc.reflection.v1.ServerReflection'], address);
  const [answer] = await client.ServerReflectionInfo().end(request).toArray();
  client.close();
  return answer;
}

export function grpcSuite(world: () => World) {
  const check = (input) => world().clients.grpc.call('check', input);

  it('refuses bytes that are no message, and goes on', async () => {
    await expect(check(Buffer.from('{"userId":"admin"}'))).rejects.toMatchObject({ code: 'invalid_request' });
    expect(await check(ALLOWED_CHECK)).toEqual(GRANTED);
  });

  it('refuses an id that is not UTF-8', async () => {
    const bytes = encodeRequest('check', ALLOWED_CHECK);
    bytes[bytes.indexOf('admin')] = 0xff;
    await expect(check(bytes)).rejects.toMatchObject({ detail: expect.stringContaining('UTF-8') });
  });

  it('sends an error that quotes any characters', async () => {
    const permission = `%\r\n${'😀'.repeat(120)}`;
    await expect(check({ ...ALLOWED_CHECK, permission })).rejects.toMatchObject({ code: 'unknown_permission' });
  });

  it('cuts off a request far past the limit', async () => {
    await expect(check(Buffer.alloc(4 * 1024 * 1024 + 1))).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
  });

  it('reports its health without a key', async () => {
    const client = healthStub(world().grpcAddress);
    const ask = (service) =>
      new Promise((resolve) => client.Check({ service }, (error, answer) => resolve(error?.code ?? answer.status)));
    expect(await Promise.all(['', SERVICE, 'other'].map(ask))).toEqual(['SERVING', 'SERVING', status.NOT_FOUND]);
    const watch = client.Watch({ service: 'other' }).on('error', () => undefined);
    expect(await once(watch, 'data')).toEqual([{ status: 'SERVICE_UNKNOWN' }]);
    watch.cancel();
    client.close();
  });

  it('describes itself by reflection', async () => {
    const { listServicesResponse } = await reflect(world().grpcAddress, { listServices: '*' });
    expect(listServicesResponse.service).toContainEqual({ name: SERVICE });

    const { fileDescriptorResponse } = await reflect(world().grpcAddress, { fileContainingSymbol: SERVICE });
    const files = fileDescriptorResponse.fileDescriptorProto.map((bytes) =>
      descriptor.FileDescriptorProto.decode(bytes),
    );
    expect(files.map(({ name, dependency }) => [name, dependency])).toEqual([
      ['rolecall/v1/permission_service.proto', ['google/protobuf/struct.proto']],
      ['google/protobuf/struct.proto', []],
    ]);
    const messages = files.flatMap((file) => file.messageType);
    const message = (name) => messages.find((candidate) => candidate.name === name);
    expect(message('CheckRequest').field.map(({ name }) => name)).toContain('organization_id');
    expect(message('Struct').nestedType.map(({ name }) => name)).toEqual(['FieldsEntry']);
  });
}
