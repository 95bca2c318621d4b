import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { RolecallError } from '#permissions';

export const BAD_ENCODING = 'The URL must be percent-encoded UTF-8.';

/** A URL holds only text, so these are read as numbers where they look like one. */
const NUMERIC = new Set(['limit']);

/** The path's and the query's parameters as one request, for `PermissionService` to validate. */
export const UrlInput = createParamDecorator((_data: unknown, context: ExecutionContext) => {
  const { url, params } = context.switchToHttp().getRequest<FastifyRequest<{ Params: Record<string, string> }>>();
  return readUrlInput(url, params);
});

/** Stricter than Fastify's parser, which keeps a bad escape as text and makes an array of a repeated name. */
function readUrlInput(url: string, params: Record<string, string>): Record<string, unknown> {
  if (/[^!-~]|#/.test(url)) throw new RolecallError('invalid_request', BAD_ENCODING);
  const input = new Map<string, unknown>(Object.entries(params));
  const [, query = ''] = splitOnce(url, '?');
  for (const pair of query.split('&').filter(Boolean)) {
    const [name = '', value = ''] = splitOnce(pair, '=').map(decode);
    if (input.has(name)) {
      throw new RolecallError('invalid_request', `${JSON.stringify(name.slice(0, 64))} is given more than once.`);
    }
    input.set(name, NUMERIC.has(name) && /^\d+$/.test(value) ? Number(value) : value);
  }
  return Object.fromEntries(input);
}

function splitOnce(text: string, separator: string): string[] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw new RolecallError('invalid_request', BAD_ENCODING);
  }
}
