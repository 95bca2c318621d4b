import protobuf from 'protobufjs';
import { RolecallError } from '#permissions';
import { assertBodySize } from '../dispatch/body-size.js';
import { readStruct } from './struct.decoder.js';
import { DELIMITED, malformed, tagOf, VARINT, WireReader } from './wire.reader.js';

type Fields = Record<string, unknown>;

interface ValueReader {
  readonly wireType: number;
  readonly read: (reader: WireReader) => unknown;
}

const BUILT_IN: Readonly<Record<string, ValueReader>> = {
  string: { wireType: DELIMITED, read: (reader) => reader.string() },
  bool: { wireType: VARINT, read: (reader) => reader.bool() },
  int32: { wireType: VARINT, read: (reader) => reader.int32() },
  'google.protobuf.Struct': { wireType: DELIMITED, read: (reader) => readStruct(reader) },
};

/**
 * Makes the function that turns a request's bytes into the input that its JSON form would give.
 * A generated decoder will not do: it skips unknown fields and reads a field whatever its wire type.
 */
export function requestDecoder(type: protobuf.Type): (bytes: Buffer) => Fields {
  const read = messageReader(type);
  return (bytes) => {
    assertBodySize(bytes.length);
    try {
      return read(new WireReader(bytes));
    } catch (error) {
      throw error instanceof RolecallError ? error : malformed('it ends in the middle of a field');
    }
  };
}

function messageReader(type: protobuf.Type): (reader: WireReader) => Fields {
  const lists = type.fieldsArray.filter((field) => field.repeated).map((field) => field.name);
  const byTag = new Map(
    type.fieldsArray.map((field) => {
      const { wireType, read } = valueReader(field);
      return [tagOf(field.id, wireType), { name: field.name, repeated: field.repeated, read }];
    }),
  );

  return (reader) => {
    const message: Fields = {};
    for (const name of lists) message[name] = [];
    while (reader.hasMore) {
      const tag = reader.uint32();
      const field = byTag.get(tag);
      if (!field) throw unexpected(type, tag >>> 3);
      if (field.repeated) (message[field.name] as unknown[]).push(field.read(reader));
      else if (message[field.name] === undefined) message[field.name] = field.read(reader);
      else throw malformed(`${field.name} is given twice`);
    }
    return message;
  };
}

function valueReader(field: protobuf.Field): ValueReader {
  const builtIn = BUILT_IN[field.type];
  if (builtIn) return builtIn;
  if (!(field.resolvedType instanceof protobuf.Type)) throw new Error(`No reader for the type of ${field.fullName}.`);
  const read = messageReader(field.resolvedType);
  return { wireType: DELIMITED, read: (reader) => reader.embedded(() => read(reader)) };
}

function unexpected(type: protobuf.Type, number: number): RolecallError {
  const field = type.fieldsById[number];
  return malformed(field ? `${field.name} must be of type ${field.type}` : `${type.name} has no field ${number}`);
}
