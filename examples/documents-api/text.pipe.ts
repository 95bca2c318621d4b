import { BadRequestException, type PipeTransform } from '@nestjs/common';

/** Lets through only text that Postgres can take. */
export const TEXT: PipeTransform<unknown, string> = {
  transform(value, { data }) {
    if (typeof value === 'string' && !value.includes('\0')) return value;
    throw new BadRequestException(`${data ?? 'The value'} must be text.`);
  },
};
