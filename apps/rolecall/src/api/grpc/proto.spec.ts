import { expect, it } from '@jest/globals';
import protobuf from 'protobufjs';
import { NOTES, PERMISSION_OPERATIONS } from '#operations';
import { loadService } from './proto.js';

const service = loadService();
const SCALARS = { string: 'string', boolean: 'bool', integer: 'int32', object: 'google.protobuf.Struct' };

/** Each field's name and type. A choice between objects is one message with the fields of all. */
function ofSchema(given) {
  const schema = given[NOTES]?.shownAs ?? given;
  if (schema.oneOf) return Object.assign({}, ...schema.oneOf.map(ofSchema));
  if (schema.items) return [ofSchema(schema.items)];
  if (!schema.properties) return SCALARS['const' in schema ? typeof schema.const : [schema.type].flat()[0]];
  return Object.fromEntries(Object.entries(schema.properties).map(([name, field]) => [name, ofSchema(field)]));
}

function ofMessage(message) {
  const typeOf = ({ type, resolvedType }) =>
    resolvedType instanceof protobuf.Type && type !== SCALARS.object ? ofMessage(resolvedType) : type;
  return Object.fromEntries(
    message.fieldsArray.map((field) => [field.name, field.repeated ? [typeOf(field)] : typeOf(field)]),
  );
}

const operations = Object.values(PERMISSION_OPERATIONS);

it('has a method for each operation that declares one, and no other', () => {
  expect(Object.keys(service.methods).sort()).toEqual(operations.map(({ rpc }) => rpc).sort());
});

it.each(operations)('has the declared fields in the messages of $rpc', ({ rpc, request, answer }) => {
  const { resolvedRequestType, resolvedResponseType } = service.methods[rpc];
  expect(ofMessage(resolvedRequestType)).toEqual(ofSchema(request));
  expect(ofMessage(resolvedResponseType)).toEqual(ofSchema(answer));
});
