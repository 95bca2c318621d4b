import { LIMITS } from '#permissions';
import { DELIMITED, FIXED_64, malformed, tagOf, VARINT, type WireReader } from './wire.reader.js';

// The tags of google/protobuf/struct.proto.
const ITEM = tagOf(1, DELIMITED);
const ENTRY_KEY = tagOf(1, DELIMITED);
const ENTRY_VALUE = tagOf(2, DELIMITED);
const NULL = tagOf(1, VARINT);
const NUMBER = tagOf(2, FIXED_64);
const STRING = tagOf(3, DELIMITED);
const BOOL = tagOf(4, VARINT);
const STRUCT = tagOf(5, DELIMITED);
const LIST = tagOf(6, DELIMITED);

/** Reads a google.protobuf.Struct as the object that JSON.parse would give. */
export function readStruct(reader: WireReader, depth = 1): Record<string, unknown> {
  // Unlike assignment, fromEntries keeps a key named __proto__ as data.
  return Object.fromEntries(readItems(reader, depth, readEntry));
}

function readItems<Item>(reader: WireReader, depth: number, read: (reader: WireReader, depth: number) => Item): Item[] {
  return reader.embedded(() => {
    const items: Item[] = [];
    // The level past the limit is kept, but empty. That bounds the stack, and leaves the refusal to validation,
    // where it reads as on other transports and spoils no other check of a batch.
    while (depth <= LIMITS.depth && reader.hasMore) {
      if (reader.uint32() !== ITEM) throw malformed('a Struct or ListValue has an unknown field');
      items.push(reader.embedded(() => read(reader, depth)));
    }
    return items;
  });
}

function readEntry(reader: WireReader, depth: number): [string, unknown] {
  let key = '';
  let value: unknown;
  while (reader.hasMore) {
    const tag = reader.uint32();
    if (tag === ENTRY_KEY) key = reader.string();
    else if (tag === ENTRY_VALUE) value = reader.embedded(() => readValue(reader, depth));
    else throw malformed('a Struct entry has an unknown field');
  }
  if (value === undefined) throw malformed('a Struct entry has no value');
  return [key, value];
}

function readValue(reader: WireReader, depth: number): unknown {
  if (!reader.hasMore) throw malformed('a Value has no kind');
  const value = readKind(reader, depth);
  if (reader.pos < reader.len) throw malformed('a Value has more than one kind');
  return value;
}

function readKind(reader: WireReader, depth: number): unknown {
  switch (reader.uint32()) {
    case NULL:
      reader.skip();
      return null;
    case NUMBER: {
      const number = reader.double();
      if (!Number.isFinite(number)) throw malformed('a number in a Struct is not finite');
      return number;
    }
    case STRING:
      return reader.string();
    case BOOL:
      return reader.bool();
    case STRUCT:
      return readStruct(reader, depth + 1);
    case LIST:
      return readItems(reader, depth + 1, readValue);
    default:
      throw malformed('a Value has an unknown kind');
  }
}
