/** JSON as protobufjs takes a google.protobuf.Struct. */
export const toStruct = (object) => ({
  fields: Object.fromEntries(Object.entries(object).map(([key, value]) => [key, toValue(value)])),
});

function toValue(value) {
  if (value === null) return { nullValue: 0 };
  if (Array.isArray(value)) return { listValue: { values: value.map(toValue) } };
  if (typeof value === 'object') return { structValue: toStruct(value) };
  return { [{ number: 'numberValue', string: 'stringValue', boolean: 'boolValue' }[typeof value]]: value };
}
