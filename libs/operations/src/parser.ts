import { Ajv, type DefinedError, type ValidateFunction } from 'ajv';
import { didYouMean, quote } from '#policy';
import { RolecallError } from './errors.js';
import { FORMATS } from './formats.js';
import { withQuickLengths } from './length-keywords.js';
import type { Operation } from './operation.js';
import type { Schema } from './schema.js';

const formats = Object.fromEntries(Object.entries(FORMATS).map(([name, { test }]) => [name, test]));
const ajv = withQuickLengths(new Ajv({ verbose: true, formats }));

function describe(error: DefinedError, secret: boolean): string {
  const path = error.instancePath.slice(1).replaceAll('/', '.');
  const field = path || 'The request';
  const known = Object.keys((error.parentSchema as Schema).properties ?? {});
  switch (error.keyword) {
    case 'required':
      return `${path && `${path}.`}${error.params.missingProperty} is required.`;
    case 'additionalProperties': {
      const name = error.params.additionalProperty;
      // Even a field's name might be a token.
      if (secret) return `${field} must have no field but ${known.join(' and ')}.`;
      return `${field} has the unknown field ${quote(name)}.${didYouMean(name, known)}`;
    }
    case 'type': {
      const type = [error.params.type].flat().join(' or ');
      return `${field} must be ${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}${error.data === null ? ', not null' : ''}.`;
    }
    case 'minLength':
      return `${field} must not be empty.`;
    case 'maxLength':
      return `${field} must be at most ${error.params.limit} characters long.`;
    case 'maxItems':
      return `${field} must have at most ${error.params.limit} items.`;
    case 'minProperties':
      return `${field} must have one of: ${known.join(', ')}.`;
    case 'enum':
      return `${field} must be one of: ${error.params.allowedValues.join(', ')}.`;
    case 'const':
      return `${field} must be ${String(error.params.allowedValue)}, or absent.`;
    case 'format':
      return `${field} must be ${FORMATS[error.params.format]?.wanted ?? error.params.format}.`;
    default:
      return `${field} ${error.message ?? 'is not valid'}.`;
  }
}

/** A function that returns its input, typed, or throws `invalid_request`. The schema is compiled on first use. */
export function parserOf<Request>({
  request = {},
  secret,
}: {
  readonly request?: Schema<Request>;
  readonly secret?: Operation['secret'];
}): (input: unknown) => Request {
  let validate: ValidateFunction<Request> | undefined;
  return (input) => {
    validate ??= ajv.compile<Request>(request);
    if (validate(input)) return input;
    const mistakes = (validate.errors as DefinedError[]).map((error) => describe(error, secret === true));
    throw new RolecallError('invalid_request', mistakes.join(' '));
  };
}
