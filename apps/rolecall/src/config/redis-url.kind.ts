import { IsString } from 'class-validator';
import { parseRedisUrl } from '#redis-url';
import type { Kind } from './kinds.js';

const expected =
  'a URL that starts with redis://, redis+sentinel:// or redis+cluster://, with rediss for TLS (percent-encode any password)';

export const redisUrl: Kind = {
  expected,
  parse: (text) => text,
  rules: [IsString()],
  mistakes(text) {
    try {
      parseRedisUrl(text);
      return [];
    } catch (error) {
      return [`must be ${expected}: ${(error as Error).message}`];
    }
  },
};
