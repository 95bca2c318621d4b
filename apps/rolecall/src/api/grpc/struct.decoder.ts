// Kept to fail closed: protobufjs lets through a Value with no kind, or with a number that is not finite.
import { LIMITS } from '#operations';
import { DELIMITED, FIXED_64, malformed, tagOf, VARINT, type WireReader } from './wire.reader.js';

type Struct = Record<string, unknown>;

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

const AS_DATA = { enumerable: true, writable: true, configurable: true };

const isStruct = (value: unknown): value is Struct =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * Reads a google.protobuf.Struct as the object that JSON.parse would give.
 * @param earlier What the same field already holds. A Struct there is added to, in place.
 */
export function readStruct(reader: WireReader, earlier: unknown, depth = 1): Struct {
  const struct = isStruct(earlier) ? earlier : {};
  forEachItem(reader, depth, () => readEntry(reader, struct, depth));
  return struct;
}

/** Refuses a decoded message that still holds a Value which JSON cannot. */
export function assertJson(value: unknown): void {
  if (value === undefined) throw malformed('a Value has no kind');
  if (typeof value === 'number' && !Number.isFinite(value)) throw malformed('a number in a Struct is not finite');
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(assertJson);
}

function readList(reader: WireReader, earlier: unknown, depth: number): unknown[] {
  const list: unknown[] = Array.isArray(earlier) ? earlier : [];
  forEachItem(reader, depth, () => list.push(readValue(reader, undefined, depth)));
  return list;
}

function forEachItem(reader: WireReader, depth: number, read: () => unknown): void {
  reader.embedded(() => {
    // The level past the limit is kept, but empty. That bounds the stack, and leaves the refusal to validation,
    // where it reads as on other transports and spoils no other check of a batch.
    while (depth <= LIMITS.depth && reader.hasMore) {
      if (reader.uint32() !== ITEM) throw malformed('a Struct or ListValue has an unknown field');
      reader.embedded(read);
    }
  });
}

/** An entry replaces an earlier one with its key, whole. A missing key is the empty one; a missing value has no kind. */
function readEntry(reader: WireReader, struct: Struct, depth: number): void {
  let key = '';
  let value: unknown;
  while (reader.hasMore) {
    const tag = reader.uint32();
    if (tag === ENTRY_KEY) key = reader.string();
    else if (tag === ENTRY_VALUE) value = reader.embedded(() => readValue(reader, value, depth));
    else throw malformed('a Struct entry has an unknown field');
  }
  if (value === undefined) reader.sawNonJson = true;
  // Assigning to this key would set the prototype.
  if (key === '__proto__') Object.defineProperty(struct, key, { ...AS_DATA, value });
  else struct[key] = value;
}

/** The kinds are a oneof: the last wins, and a Struct or list that directly follows another is merged with it. */
function readValue(reader: WireReader, earlier: unknown, depth: number): unknown {
  let value = earlier;
  while (reader.hasMore) value = readKind(reader, value, depth);
  if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) reader.sawNonJson = true;
  return value;
}

function readKind(reader: WireReader, earlier: unknown, depth: number): unknown {
  switch (reader.uint32()) {
    case NULL:
      reader.int32();
      return null;
    case NUMBER:
      return reader.double();
    case STRING:
      return reader.string();
    case BOOL:
      return reader.bool();
    case STRUCT:
      return readStruct(reader, earlier, depth + 1);
    case LIST:
      return readList(reader, earlier, depth + 1);
    default:
      throw malformed('a Value has an unknown kind');
  }
}
