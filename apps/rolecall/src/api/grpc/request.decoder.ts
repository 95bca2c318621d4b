// Kept to fail closed: protobufjs skips unknown fields, ignores wire types, and drops the first of two embedded messages.
import protobuf from 'protobufjs';
import type { RolecallError } from '#operations';
import { assertBodySize } from '../dispatch/body-size.js';
import { assertJson, readStruct } from './struct.decoder.js';
import { DELIMITED, malformed, tagOf, VARINT, WireReader } from './wire.reader.js';

type Fields = Record<string, unknown>;

interface ValueReader {
  readonly wireType: number;
  /** @param earlier What the field already holds. A scalar replaces it, and a message is merged into it. */
  readonly read: (reader: WireReader, earlier?: unknown) => unknown;
}

const BUILT_IN: Readonly<Record<string, ValueReader>> = {
  string: { wireType: DELIMITED, read: (reader) => reader.string() },
  bool: { wireType: VARINT, read: (reader) => reader.bool() },
  int32: { wireType: VARINT, read: (reader) => reader.int32() },
  'google.protobuf.Struct': { wireType: DELIMITED, read: (reader, earlier) => readStruct(reader, earlier) },
};

/** Makes the function that turns a request's bytes into the input that its JSON form would give. */
export function requestDecoder(type: protobuf.Type): (bytes: Buffer) => Fields {
  const read = messageReader(type);
  return (bytes) => {
    assertBodySize(bytes.length);
    const reader = new WireReader(bytes);
    const message = read(reader);
    if (reader.sawNonJson) assertJson(message);
    return message;
  };
}

function messageReader(type: protobuf.Type): (reader: WireReader, earlier?: Fields) => Fields {
  const lists = type.fieldsArray.filter((field) => field.repeated).map((field) => field.name);
  const byTag = new Map(
    type.fieldsArray.map((field) => {
      const { wireType, read } = valueReader(field);
      // Without `optional`, a scalar's default says the same as its absence, and some encoders write it.
      const unset: unknown = field.hasPresence || field.resolvedType ? undefined : field.typeDefault;
      return [tagOf(field.id, wireType), { name: field.name, repeated: field.repeated, unset, read }];
    }),
  );

  return (reader, message = {}) => {
    for (const name of lists) message[name] ??= [];
    while (reader.hasMore) {
      const tag = reader.uint32();
      const field = byTag.get(tag);
      if (!field) throw unexpected(type, tag >>> 3);
      const value = field.read(reader, field.repeated ? undefined : message[field.name]);
      if (field.repeated) (message[field.name] as unknown[]).push(value);
      else if (value === field.unset) Reflect.deleteProperty(message, field.name);
      else message[field.name] = value;
    }
    return message;
  };
}

function valueReader(field: protobuf.Field): ValueReader {
  const builtIn = BUILT_IN[field.type];
  // Each of these has rules of its own on the wire, and no request has one.
  if (field.map || (field.partOf?.oneof.length ?? 0) > 1 || (field.repeated && builtIn?.wireType === VARINT)) {
    throw new Error(`No reader for ${field.fullName}: it is a map, part of a oneof, or a packed list.`);
  }
  if (builtIn) return builtIn;
  if (!(field.resolvedType instanceof protobuf.Type)) throw new Error(`No reader for the type of ${field.fullName}.`);
  const read = messageReader(field.resolvedType);
  return {
    wireType: DELIMITED,
    read: (reader, earlier) => reader.embedded(() => read(reader, earlier as Fields | undefined)),
  };
}

function unexpected(type: protobuf.Type, number: number): RolecallError {
  const field = type.fieldsById[number];
  return malformed(field ? `${field.name} must be of type ${field.type}` : `${type.name} has no field ${number}`);
}
