import { LIMITS, RolecallError } from '#permissions';

const MAX_TOKEN_LENGTH = 32_768;

const TOKEN = { type: 'string', minLength: 1, maxLength: MAX_TOKEN_LENGTH };

export const EXCHANGE_SCHEMA = {
  type: 'object',
  required: ['token'],
  properties: { token: TOKEN, organizationId: { type: 'string', minLength: 1, maxLength: LIMITS.idLength } },
  additionalProperties: false,
};

export const REFRESH_SCHEMA = {
  type: 'object',
  required: ['refreshToken'],
  properties: { refreshToken: TOKEN },
  additionalProperties: false,
};

/** Postgres could not store a NUL or half a surrogate pair as it is. */
const ID = new RegExp(`^[^\\0\\p{Surrogate}]{1,${LIMITS.idLength}}$`, 'u');

export const isId = (value: unknown): value is string => typeof value === 'string' && ID.test(value);

/** No message quotes the body, where even a field's name might be a token. */
function fieldsOf(input: unknown, { properties }: { properties: object }): Record<string, unknown> {
  const names = Object.keys(properties);
  if (typeof input === 'object' && input !== null && Object.keys(input).every((name) => names.includes(name))) {
    return input as Record<string, unknown>;
  }
  throw new RolecallError(
    'invalid_request',
    `The body must be a JSON object with no field but ${names.join(' and ')}.`,
  );
}

function tokenOf(name: string, value: unknown): string {
  if (typeof value === 'string' && value !== '' && value.length <= MAX_TOKEN_LENGTH) return value;
  throw new RolecallError('invalid_request', `${name} must be a string of 1 to ${MAX_TOKEN_LENGTH} characters.`);
}

export function parseExchange(input: unknown): { token: string; organizationId: string | undefined } {
  const { token, organizationId } = fieldsOf(input, EXCHANGE_SCHEMA);
  if (organizationId !== undefined && !isId(organizationId)) {
    const rule = `text of 1 to ${LIMITS.idLength} characters, or absent for a platform token`;
    throw new RolecallError('invalid_request', `organizationId must be ${rule}.`);
  }
  return { token: tokenOf('token', token), organizationId };
}

export const parseRefresh = (input: unknown): string =>
  tokenOf('refreshToken', fieldsOf(input, REFRESH_SCHEMA).refreshToken);
