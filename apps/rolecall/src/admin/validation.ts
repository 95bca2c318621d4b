import { createParamDecorator, type ExecutionContext, type Type } from '@nestjs/common';
import { getMetadataStorage, IsString, Length, ValidateIf, validateSync } from 'class-validator';
import type { FastifyRequest } from 'fastify';
import { LIMITS, RolecallError } from '#permissions';
import { didYouMean, quote } from '#policy';

/** Unlike `IsOptional`, it lets only an absent field through: null is an error. */
export function MayBeAbsent(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined);
}

export function IsText(maxLength: number = LIMITS.idLength): PropertyDecorator {
  const message = `$property must be a string of 1 to ${maxLength} characters`;
  return (target, property) => {
    IsString({ message })(target, property);
    Length(1, maxLength, { message })(target, property);
  };
}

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
