import type { Server } from '@grpc/grpc-js';
import { loadSync, type MessageTypeDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { protoPath as healthProtoPath } from 'grpc-health-check';
import descriptor from 'protobufjs/ext/descriptor/index.js';
import { PROTO_PATH } from './proto.js';

interface FileDescriptor {
  name: string;
  package: string;
  dependency: string[];
  messageType: MessageDescriptor[];
}

interface MessageDescriptor {
  name: string;
  field: { name: string; typeName: string }[];
  nestedType: MessageDescriptor[];
  options?: { mapEntry?: boolean } | null;
}

const STRUCT_FILE = 'google/protobuf/struct.proto';

/** The file of each package, and what it imports. */
const FILES: Readonly<Record<string, Pick<FileDescriptor, 'name' | 'dependency'>>> = {
  'rolecall.v1': { name: 'rolecall/v1/permission_service.proto', dependency: [STRUCT_FILE] },
  'grpc.health.v1': { name: 'grpc/health/v1/health.proto', dependency: [] },
  'google.protobuf': { name: STRUCT_FILE, dependency: [] },
};

export function addReflection(server: Server): void {
  const definitions = loadSync([PROTO_PATH, healthProtoPath], { keepCase: true });
  // Every message carries the same list, of all the files.
  const message = definitions['rolecall.v1.CheckRequest'] as MessageTypeDefinition<object, object>;
  const files = { ...message, fileDescriptorProtos: message.fileDescriptorProtos.map(repair) };
  new ReflectionService({ files }).addToServer(server);
}

/**
 * Other languages refuse protobufjs's descriptors as they are: those list no imports, call the entry type of the map
 * `fields` "Fields" instead of "FieldsEntry", and spell the fields of `Value` in camelCase.
 */
function repair(bytes: Buffer): Buffer {
  const file = descriptor.FileDescriptorProto.decode(bytes) as unknown as FileDescriptor;
  Object.assign(file, FILES[file.package]);
  for (const message of file.messageType) {
    for (const field of message.field) field.name = field.name.replace(/[A-Z]/g, (upper) => `_${upper.toLowerCase()}`);
    for (const entry of message.nestedType.filter((nested) => nested.options?.mapEntry)) {
      for (const field of message.field) if (field.typeName === entry.name) field.typeName += 'Entry';
      entry.name += 'Entry';
    }
  }
  return Buffer.from(descriptor.FileDescriptorProto.encode(file).finish());
}
