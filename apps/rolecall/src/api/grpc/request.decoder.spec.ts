import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { RolecallError } from '#operations';
import { toStruct } from '../../../../../test/support/clients/struct.js';
import { loadService } from './proto.js';
import { requestDecoder } from './request.decoder.js';

const type = loadService().methods.Check.resolvedRequestType;
const decode = requestDecoder(type);
const encode = (message) => Buffer.from(type.encode(message).finish());
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const delimited = (tag, ...parts) =>
  Buffer.from(protobuf.Writer.create().uint32(tag).bytes(Buffer.concat(parts)).finish());
/** One entry of a Struct, with a record for each of the values. */
const entry = (key, ...values) =>
  delimited(0x0a, delimited(0x0a, Buffer.from(key)), ...values.map((value) => delimited(0x12, hex(value))));
const inContext = (...entries) => delimited(0x32, ...entries);
const [TRUE, FALSE, TEXT, NAN] = ['20 01', '20 00', '1a 01 78', '11 000000000000f87f'];
const struct = (...entries) => delimited(0x2a, ...entries).toString('hex');
const list = (value) => delimited(0x32, delimited(0x0a, hex(value))).toString('hex');
const runs = { seed: 2, numRuns: 300 };

const text = fc.string({ unit: 'binary' });
const context = fc.dictionary(text, fc.jsonValue({ maxDepth: 4, stringUnit: 'binary' }), { maxKeys: 4 });

describe('the gRPC request decoder', () => {
  it('gives back any ids and any JSON context as they were sent', () => {
    const property = fc.property(text.filter(Boolean), text, context, (userId, organizationId, context) => {
      const decoded = decode(encode({ userId, organizationId, context: toStruct(context) }));
      expect(JSON.stringify(decoded)).toBe(JSON.stringify({ userId, organizationId, context }));
    });
    fc.assert(property, runs);
  });

  it('keeps a byte order mark and a replacement character that were really sent', () => {
    expect(decode(encode({ userId: '\uFEFFa\uFFFD' }))).toEqual({ userId: '\uFEFFa\uFFFD' });
  });

  it('keeps a key named __proto__ as data', () => {
    const decoded = decode(encode({ context: toStruct(JSON.parse('{"__proto__":{"admin":true}}')) })).context;
    expect(Object.keys(decoded)).toEqual(['__proto__']);
    expect(decoded.admin).toBeUndefined();
  });

  it.each([
    ['invalid UTF-8', hex('0a 02 61 ff'), /not UTF-8/],
    ['an encoded surrogate', hex('0a 03 eda080'), /not UTF-8/],
    ['a string cut short', hex('0a 05 61 62'), /middle of a field/],
    ['a string that overruns its message', hex('2a 03 0a 03 61 62 63'), /middle of a field/],
    ['a number in place of a string', hex('08 07'), /userId must be of type string/],
    ['an unknown field', hex('f8 01 01'), /no field 31/],
    ['a group', hex('4b 4c'), /no field 9/],
    ['field number zero', hex('00 00'), /no field 0/],
    ['a varint cut short', hex('40 80'), /middle of a field/],
    ['a varint of eleven bytes', hex('40 80808080808080808080 00'), /more than 64 bits/],
    ['a varint of 65 bits', hex('40 808080808080808080 02'), /more than 64 bits/],
    [
      'a double that overruns its Value',
      Buffer.concat([inContext(entry('a', '11 00')), hex('0a 06 616161616161')]),
      /middle of a field/,
    ],
    ['invalid UTF-8 that a later record replaces', hex('0a 01 ff 0a 01 61'), /not UTF-8/],
    ['an entry without a value', inContext(entry('a')), /no kind/],
    ['an entry without a value after one with', inContext(entry('a', TRUE), entry('a')), /no kind/],
    ['a list item without a kind', inContext(entry('a', '32 02 0a00')), /no kind/],
    ['a Value without a kind', encode({ context: { fields: { a: {} } } }), /no kind/],
    ['NaN', encode({ context: toStruct({ a: NaN }) }), /not finite/],
  ])('refuses %s', (_name, bytes, cause) => {
    expect(() => decode(bytes)).toThrow(expect.objectContaining({ code: 'invalid_request' }));
    expect(() => decode(bytes)).toThrow(cause);
  });

  it.each([
    ['an unknown field', '0a 01 61 4a 01 62', { userId: 'a' }],
    ['invalid UTF-8', '0a 02 61 ff', { userId: 'a\uFFFD' }],
    ['a string cut short', '0a 07 61646d696e', { userId: 'admin' }],
    ['a number in place of a string', '08 01 61', { userId: 'a' }],
    ['a tag of 33 bits', '8a80808010 01 61', { userId: 'a' }],
    ['a length of 33 bits', '0a 8180808010 61', { userId: 'a' }],
    ['a Value without a kind', '32 07 0a05 0a0161 1200', { context: { fields: { a: {} } } }],
    ['NaN', inContext(entry('a', NAN)).toString('hex'), { context: toStruct({ a: NaN }) }],
  ])('refuses %s, which protobufjs lets through', (_name, bytes, letThrough) => {
    expect(type.toObject(type.decode(hex(bytes)))).toEqual(letThrough);
    expect(() => decode(hex(bytes))).toThrow(expect.objectContaining({ code: 'invalid_request' }));
  });

  it('keeps the first part of a context sent in two, which protobufjs drops', () => {
    const bytes = Buffer.concat([inContext(entry('blocked', TRUE)), inContext(entry('mfa', TRUE))]);
    expect(type.toObject(type.decode(bytes))).toEqual({ context: toStruct({ mfa: true }) });
    expect(decode(bytes)).toEqual({ context: { blocked: true, mfa: true } });
  });

  it.each([
    ['the last of two strings', '0a 01 61 0a 01 62', { userId: 'b' }],
    ['the last of two booleans', '40 01 40 00', { explain: false }],
    ['two parts of a message as one', '2a 06 0a0161 120162 2a 03 120163', { resource: { type: 'a', id: 'c' } }],
    ['a default as absent, unless the field is optional', '0a 01 61 0a 00 1a 00', { organizationId: '' }],
    ['a padded tag and length', '8a00 818000 61', { userId: 'a' }],
    ['a varint padded to seven bytes', '40 81808080808000 0a 01 61', { explain: true, userId: 'a' }],
    ['a false padded to ten bytes', '40 80808080808080808000', { explain: false }],
    ['a boolean with only a high bit as true', '40 8080808010', { explain: true }],
  ])('reads %s', (_name, bytes, expected) => {
    expect(decode(hex(bytes))).toStrictEqual(expected);
  });

  it.each([
    ['feffffffffffffffff01', -2],
    ['feffffff0f', -2],
    ['8580808010', 5],
  ])('reads the int32 %s by its lowest 32 bits', (varint, limit) => {
    const decodeList = requestDecoder(loadService().methods.ListMembers.resolvedRequestType);
    expect(decodeList(hex(`18 ${varint}`))).toEqual({ limit });
  });

  it.each([
    ['the last entry of a key, whole', [entry('a', struct(entry('b', TRUE))), entry('a', struct())], { a: {} }],
    ['the last key of an entry', [hex('0a 0a 0a0161 0a0162 12022001')], { b: true }],
    ['a value before its key', [hex('0a 07 12022001 0a0161')], { a: true }],
    ['a missing key as the empty one', [hex('0a 04 12022001')], { '': true }],
    ['the last kind of a Value', [entry('a', TRUE + TEXT)], { a: 'x' }],
    ['the last of two values', [entry('a', TRUE, FALSE)], { a: false }],
    ['an empty second value as no change', [entry('a', TRUE, '')], { a: true }],
    [
      'two Structs as one',
      [entry('a', struct(entry('b', TRUE)), struct(entry('c', TEXT)))],
      { a: { b: true, c: 'x' } },
    ],
    ['two lists as one', [entry('a', list(TRUE) + list(TEXT))], { a: [true, 'x'] }],
    ['a list afresh after another kind', [entry('a', list(TRUE) + struct() + list(TEXT))], { a: ['x'] }],
    ['a Struct afresh after another kind', [entry('a', struct(entry('b', TRUE)) + list(TRUE) + struct())], { a: {} }],
    ['what replaces NaN or a missing value', [entry('a', NAN), entry('a'), entry('a', TRUE)], { a: true }],
  ])('reads in a Struct %s', (_name, entries, expected) => {
    expect(decode(inContext(...entries))).toEqual({ context: expected });
  });

  it.each(['map<string, string> a = 1;', 'repeated int32 a = 1;', 'oneof o { string a = 1; bool b = 2; }'])(
    'will not be made for a message with %s',
    (field) => {
      const { root } = protobuf.parse(`syntax = "proto3"; message M { ${field} }`);
      expect(() => requestDecoder(root.resolveAll().lookupType('M'))).toThrow(/No reader/);
    },
  );

  it('reads 20,000 levels of nesting as one level past the limit', () => {
    const writer = protobuf.Writer.create().uint32(0x32).fork();
    for (let level = 0; level < 20_000; level++) writer.uint32(0x0a).fork().uint32(0x12).fork().uint32(0x2a).fork();
    for (let open = 0; open <= 3 * 20_000; open++) writer.ldelim();
    let depth = 0;
    for (let value = decode(Buffer.from(writer.finish())).context; value; value = value['']) depth++;
    expect(depth).toBe(33);
  });

  it('refuses a damaged message, or reads the user that protobufjs reads', () => {
    const property = fc.property(text, context, fc.nat(), fc.nat(255), (userId, context, at, byte) => {
      const bytes = encode({ userId, context: toStruct(context) });
      bytes[at % bytes.length] = byte;
      let decoded;
      try {
        decoded = decode(bytes);
      } catch (error) {
        return error instanceof RolecallError && error.code === 'invalid_request';
      }
      return (decoded.userId ?? '') === type.decode(bytes).userId;
    });
    fc.assert(property, runs);
  });
});
