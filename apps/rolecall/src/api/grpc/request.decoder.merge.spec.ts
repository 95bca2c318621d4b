import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { toStruct } from '../../../../../test/support/clients/struct.js';
import { loadService } from './proto.js';
import { requestDecoder } from './request.decoder.js';

const text = fc.constantFrom('', 'a', 'b', 'é', '__proto__');
const json = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.dictionary(text, fc.boolean()));
const BUILT_IN = {
  string: text,
  bool: fc.boolean(),
  int32: fc.integer(),
  'google.protobuf.Struct': fc.dictionary(text, json, { maxKeys: 3 }).map(toStruct),
};

function messages(type) {
  const fields = type.fieldsArray.map((field) => {
    const one = BUILT_IN[field.type] ?? messages(field.resolvedType);
    return [field.name, field.repeated ? fc.array(one, { maxLength: 2 }) : one];
  });
  return fc.record(Object.fromEntries(fields), { requiredKeys: [] });
}

const fromStruct = ({ fields }) =>
  Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, fromValue(value)]));

function fromValue(value) {
  if (value.kind === 'structValue') return fromStruct(value.structValue);
  if (value.kind === 'listValue') return value.listValue.values.map(fromValue);
  return value.kind === 'nullValue' ? null : value[value.kind];
}

/**
 * The encoding guide's rule for merging, applied to messages that protobufjs has decoded. It cannot be given the
 * joined bytes for this, because it replaces an embedded message where it should merge.
 */
function merged(type, parts) {
  const fields = type.fieldsArray.map((field) => {
    const sent = parts.filter((part) => Object.hasOwn(part, field.name)).map((part) => part[field.name]);
    const join = (values) => {
      if (field.type === 'google.protobuf.Struct') return values.map(fromStruct).reduce((a, b) => ({ ...a, ...b }));
      return field.resolvedType ? merged(field.resolvedType, values) : values.at(-1);
    };
    if (field.repeated) return [field.name, sent.flat().map((item) => join([item]))];
    const isAbsent = sent.length === 0 || (!field.options?.proto3_optional && sent.at(-1) === '');
    return [field.name, isAbsent ? undefined : join(sent)];
  });
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

const withoutEmbedded = (type, message) =>
  Object.fromEntries(
    Object.entries(message).filter(([name]) => type.fields[name].repeated || !type.fields[name].resolvedType),
  );

it.each(loadService().methodsArray)(
  'reads joined requests to $name as the merge of what protobufjs reads',
  (method) => {
    const type = method.resolvedRequestType;
    const decode = requestDecoder(type);
    const property = fc.property(fc.array(messages(type), { minLength: 1, maxLength: 4 }), (sent) => {
      const parts = sent.map((message) => type.encode(message).finish());
      const decoded = parts.map((part) => type.decode(part));
      const bytes = Buffer.concat(parts);
      expect(decode(bytes)).toEqual(merged(type, decoded));
      expect(withoutEmbedded(type, decode(bytes))).toEqual(withoutEmbedded(type, merged(type, [type.decode(bytes)])));
    });
    fc.assert(property, { seed: 13, numRuns: 150 });
  },
);
