import { fileURLToPath } from 'node:url';
import { Client, credentials, Metadata, status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { toStruct } from './struct.js';
import { CALL_TIMEOUT_MS, headersFor, Refusal, type CallOptions, type TestClient } from './test-client.js';

const SERVICE = 'rolecall.v1.PermissionService';
const PROTO = fileURLToPath(new URL('../../../proto/rolecall/v1/permission_service.proto', import.meta.url));
const root = protobuf.loadSync(PROTO).resolveAll();

const STATUS = {
  invalid_request: status.INVALID_ARGUMENT,
  unknown_permission: status.INVALID_ARGUMENT,
  untranslatable: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  not_found: status.NOT_FOUND,
  conflict: status.ABORTED,
  too_large: status.RESOURCE_EXHAUSTED,
  internal: status.INTERNAL,
  unavailable: status.UNAVAILABLE,
};

/** Unset in protobuf, null in JSON. */
const NULLABLE = ['primaryRole', 'nextCursor', 'joinedAt'];
/** Empty in protobuf, absent in JSON. */
const OPTIONAL_LISTS = ['path', 'resourceRoles', 'resources'];

const each = (field, value, convert) => (field.repeated ? value.map(convert) : convert(value));

function toMessage(type, input) {
  if (type.fullName === '.google.protobuf.Struct') return toStruct(input);
  const entries = Object.entries(input).map(([name, value]) => {
    const field = type.fields[name];
    if (!field || value === null) throw new Error(`gRPC cannot send ${name}: ${value}`);
    return [name, field.resolvedType ? each(field, value, (item) => toMessage(field.resolvedType, item)) : value];
  });
  return Object.fromEntries(entries);
}

function fromMessage(type, message) {
  const entries = type.fieldsArray.flatMap((field) => {
    const value = message[field.name];
    if (OPTIONAL_LISTS.includes(field.name) && value.length === 0) return [];
    if (value === null) return NULLABLE.includes(field.name) ? [[field.name, null]] : [];
    return [
      [field.name, each(field, value, (item) => (field.resolvedType ? fromMessage(field.resolvedType, item) : item))],
    ];
  });
  return Object.fromEntries(entries);
}

function fromStatus(error) {
  const [code] = error.metadata.get('rolecall-code');
  const wellFormed = STATUS[code] === error.code && error.details.startsWith(`${code}: `);
  return wellFormed ? new Refusal(code, error.details.slice(code.length + 2)) : error;
}

const methodOf = (operation) => root.lookupService(SERVICE).methods[operation[0].toUpperCase() + operation.slice(1)];

export function encodeRequest(operation, input) {
  const type = methodOf(operation).resolvedRequestType;
  return Buffer.from(type.encode(toMessage(type, input)).finish());
}

/** A Buffer given as the input is sent as it is. */
export function grpcClient(address: string, key: string, security = credentials.createInsecure()): TestClient {
  const client = new Client(address, security, { 'grpc.enable_http_proxy': 0 });
  return {
    call: (operation, input = {}, options?: CallOptions) =>
      new Promise((resolve, reject) => {
        const { name, resolvedResponseType: type } = methodOf(operation);
        const metadata = new Metadata();
        for (const [header, value] of Object.entries(headersFor(key, options))) metadata.set(header, value);
        client.makeUnaryRequest(
          `/${SERVICE}/${name}`,
          (bytes) => bytes,
          (bytes) => fromMessage(type, type.decode(bytes)),
          Buffer.isBuffer(input) ? input : encodeRequest(operation, input),
          metadata,
          { deadline: Date.now() + CALL_TIMEOUT_MS },
          (error, answer) => (error ? reject(fromStatus(error)) : resolve(answer)),
        );
      }),
    close: async () => client.close(),
  };
}
