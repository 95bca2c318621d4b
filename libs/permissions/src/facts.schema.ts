import { Ajv } from 'ajv';
import type { FactKeys } from '#directory';
import type { Facts } from '#policy';

const record = (required: Record<string, object>, optional: Record<string, object> = {}): object => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
});
const orNull = (schema: object): object => ({ ...schema, nullable: true });
const list = (items: object): object => ({ type: 'array', items });
const text = { type: 'string' };
const flag = { type: 'boolean' };

const digits = { ...text, pattern: '^-?([0-9]{1,19}|Infinity)$' };
const attribute = { anyOf: [record({ int: digits }), record({ micros: digits }), record({ json: {} })] };
const attributes = { type: 'object', additionalProperties: attribute };

const runTime = {
  permissions: list(text),
  grants: list(record({ id: text, role: text, custom: flag, expiresAt: orNull({ type: 'number' }) })),
  definitions: list(
    record({ name: text, origin: text, parent: orNull(text), permissions: list(text) }, { folded: list(text) }),
  ),
};
const membership = orNull(record({ roles: list(text), managerId: orNull(text) }, runTime));
const placement = { id: text, type: orNull(text), membership };
const user = orNull(
  record({ id: text, email: orNull(text), disabled: flag, platformRoles: list(text) }, { ...runTime, attributes }),
);
const organization = orNull(record({ ...placement, ancestors: list(record(placement)) }, { attributes }));
const onResource = { type: text, id: text, roles: list(record({ name: text }, { through: text })) };
const resource = orNull(
  record(
    { ...onResource, ancestors: list(record(onResource, { permissions: list(text) })) },
    { permissions: list(text), attributes },
  ),
);
const keys = record({ personal: list(text), common: list(text) });

/** Whether a value from Redis has the shape that the policy engine takes for granted. */
export const holdsFacts = new Ajv().compile<{ facts: Facts; keys?: FactKeys }>(
  record({ facts: record({ user }, { organization, resource }) }, { keys }),
);
