import { createParamDecorator, type ExecutionContext, type Type } from '@nestjs/common';
import { getMetadataStorage, isISO8601, maxLength, ValidateBy, ValidateIf, validateSync } from 'class-validator';
import type { FastifyRequest } from 'fastify';
import { LIMITS, RolecallError } from '#permissions';
import { didYouMean, quote } from '#policy';

/** Unlike `IsOptional`, it lets only an absent field through: null is an error. */
export function MayBeAbsent(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined);
}

export function MayBeNull(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined && value !== null);
}

export function Satisfies(test: (value: unknown) => boolean, expected: string): PropertyDecorator {
  const message = `$property must be ${expected}`;
  return ValidateBy({ name: expected, validator: { validate: test } }, { message });
}

/** Postgres refuses a NUL, and the driver would turn a lone surrogate into another character. */
function isText(value: unknown, most: number): value is string {
  if (typeof value !== 'string' || value === '' || value.length > 2 * most) return false;
  return maxLength(value, most) && !/[\0\p{Surrogate}]/u.test(value);
}

const describeText = (most: number): string => `1 to ${most} characters, with no NUL or lone surrogate`;

export function IsText(most: number = LIMITS.idLength): PropertyDecorator {
  return Satisfies((value) => isText(value, most), `a string of ${describeText(most)}`);
}

export function IsTexts(most: number): PropertyDecorator {
  return Satisfies(
    (value) => Array.isArray(value) && value.length <= most && value.every((item) => isText(item, LIMITS.idLength)),
    `a list of at most ${most} strings of ${describeText(LIMITS.idLength)}`,
  );
}

const INSTANT = /^[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)$/;
const END = Date.UTC(10_000, 0);

/** Without a zone, a time would mean something else on each replica. */
export function IsInstant(): PropertyDecorator {
  return Satisfies(
    (value) =>
      typeof value === 'string' && INSTANT.test(value) && isISO8601(value, { strict: true }) && Date.parse(value) < END,
    'an ISO 8601 time with a zone, such as 2030-01-31T09:00:00Z',
  );
}

export const toDate = (instant: string | null | undefined): Date | undefined =>
  instant ? new Date(instant) : undefined;

/** Fills a DTO with no coercion and no walk into nested input, and names every mistake. */
export function validated<Dto extends object>(Class: Type<Dto>, input: unknown): Dto {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    throw new RolecallError('invalid_request', 'The request must be an object.');
  }
  const rules = getMetadataStorage().getTargetValidationMetadatas(Class, '', true, false);
  const known = new Set(rules.map((rule) => rule.propertyName));
  const unknown = Object.keys(input).find((field) => !known.has(field));
  if (unknown !== undefined) {
    const message = `The request has the unknown field ${quote(unknown)}.${didYouMean(unknown, known)}`;
    throw new RolecallError('invalid_request', message);
  }
  const dto = Object.assign(new Class(), input);
  const mistakes = validateSync(dto, { stopAtFirstError: true }).flatMap(({ constraints = {} }) =>
    Object.values(constraints),
  );
  if (mistakes.length > 0) throw new RolecallError('invalid_request', `${mistakes.join('. ')}.`);
  return dto;
}

/** The request's body as a validated instance of the class. */
export const ValidBody = (Class: Type<object>): ParameterDecorator =>
  createParamDecorator((_: unknown, context: ExecutionContext) =>
    validated(Class, context.switchToHttp().getRequest<FastifyRequest>().body),
  )();
