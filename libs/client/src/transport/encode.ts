import { RolecallError } from '../errors.js';

export const LIMITS = { bodyBytes: 1024 * 1024, checks: 1000, idLength: 256, pageSize: 1000 } as const;

/** JSON writes these as null or as `{}`, which a condition would take for no value. */
function refuseLosses(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const given = this[key];
  const isLost =
    (typeof value === 'number' && !Number.isFinite(value)) ||
    (given instanceof Date && value === null) ||
    ((value instanceof Set || value instanceof Map) && value.size > 0);
  if (isLost)
    throw new RangeError(`"${key}" is ${typeof value === 'number' ? value : 'an invalid Date, a Set or a Map'}`);
  return value;
}

export function toJson(request: unknown): string {
  if (typeof request !== 'object' || request === null) {
    throw new RolecallError('invalid_request', 'The request must be an object.');
  }
  let json: string;
  try {
    json = JSON.stringify(request);
    if (json.includes('null') || json.includes('{}')) JSON.stringify(request, refuseLosses);
  } catch (error) {
    throw new RolecallError('invalid_request', `The request cannot be written as JSON: ${String(error)}`);
  }
  if (Buffer.byteLength(json) > LIMITS.bodyBytes) {
    throw new RolecallError('too_large', 'The request is larger than 1 MiB.');
  }
  return json;
}

/** `null` must not become the id "null". The result never passes through `URL`, which would resolve `..`. */
export function escaped(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') {
    throw new RolecallError('invalid_request', `${name} must be a string that is not empty.`);
  }
  try {
    return encodeURIComponent(value).replace(/^\.\.?$/, (dots) => '%2E'.repeat(dots.length));
  } catch {
    throw new RolecallError('invalid_request', `${name} must be well-formed Unicode.`);
  }
}

export function queryOf(fields: object): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${escaped(name, name)}=${escaped(name, name === 'limit' ? String(value) : value)}`);
  return pairs.length === 0 ? '' : `?${pairs.join('&')}`;
}
