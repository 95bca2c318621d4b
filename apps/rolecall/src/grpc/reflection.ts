import type { Server } from '@grpc/grpc-js';
import { loadSync, type MessageTypeDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { protoPath as healthProtoPath } from 'grpc-health-check';
import descriptor from 'protobufjs/ext/descriptor/index.js';
import { PROTO_PATH } from './proto.js';

interface MessageDescriptor {
  name: string;
  field: { typeName: string }[];
  nestedType: MessageDescriptor[];
  options?: { mapEntry?: boolean } | null;
}

export function addReflection(server: Server): void {
  const definitions = loadSync([PROTO_PATH, healthProtoPath], { keepCase: true });
  // Every message carries the same list, of all the files.
  const message = definitions['rolecall.v1.CheckRequest'] as MessageTypeDefinition<object, object>;
  const files = { ...message, fileDescriptorProtos: message.fileDescriptorProtos.map(nameMapEntries) };
  new ReflectionService({ files }).addToServer(server);
}

/** protobufjs calls the entry type of the map `fields` "Fields". Other languages refuse all but "FieldsEntry". */
function nameMapEntries(bytes: Buffer): Buffer {
  const file = descriptor.FileDescriptorProto.decode(bytes);
  for (const message of (file as unknown as { messageType: MessageDescriptor[] }).messageType) {
    for (const entry of message.nestedType.filter((nested) => nested.options?.mapEntry)) {
      for (const field of message.field) if (field.typeName === entry.name) field.typeName += 'Entry';
      entry.name += 'Entry';
    }
  }
  return Buffer.from(descriptor.FileDescriptorProto.encode(file).finish());
}
