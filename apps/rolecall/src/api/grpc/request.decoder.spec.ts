import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { RolecallError } from '#permissions';
import { toStruct } from '../../../../../test/support/clients/struct.js';
import { loadService } from './proto.js';
import { requestDecoder } from './request.decoder.js';

const type = loadService().methods.Check.resolvedRequestType;
const decode = requestDecoder(type);
const encode = (message) => Buffer.from(type.encode(message).finish());
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const runs = { seed: 2, numRuns: 300 };

const text = fc.string({ unit: 'binary' });
const context = fc.dictionary(text, fc.jsonValue({ maxDepth: 4, stringUnit: 'binary' }), { maxKeys: 4 });

describe('the gRPC request decoder', () => {
  it('gives back any ids and any JSON context as they were sent', () => {
    const property = fc.property(text, text, context, (userId, organizationId, context) => {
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
    ['a field given twice', hex('0a 01 61 0a 01 62'), /userId is given twice/],
    ['a Value without a kind', encode({ context: { fields: { a: {} } } }), /no kind/],
    ['NaN', encode({ context: toStruct({ a: NaN }) }), /not finite/],
  ])('refuses %s', (_name, bytes, cause) => {
    expect(() => decode(bytes)).toThrow(expect.objectContaining({ code: 'invalid_request' }));
    expect(() => decode(bytes)).toThrow(cause);
  });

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
