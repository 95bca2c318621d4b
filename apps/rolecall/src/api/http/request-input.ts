import type { FastifyRequest } from 'fastify';
import { hasBody, type Operation, RolecallError, type Schema } from '#operations';
import { quote } from '#policy';

export const BAD_ENCODING = 'The URL must be percent-encoded UTF-8.';

const invalid = (detail: string): RolecallError => new RolecallError('invalid_request', detail);

/**
 * The path's fields, with the body's or else the query's. Input in any other place is refused: to ignore
 * `?organizationId=` or `?consistency=strong` would quietly do something else than what was meant.
 */
export function inputOf(operation: Operation, request: FastifyRequest): unknown {
  if (!operation.request) return {};
  const { url, body } = request;
  const params = request.params as Record<string, string>;
  if (!hasBody(operation)) {
    if (carriesBody(request)) throw invalid('This route takes no body: put its parameters in the URL.');
    return readUrl(operation, url, params);
  }
  refuseQuery(url);
  const fromPath = Object.keys(params);
  if (fromPath.length === 0 || typeof body !== 'object' || body === null || Array.isArray(body)) return body;
  const twice = fromPath.find((name) => Object.hasOwn(body, name));
  if (twice !== undefined) throw givenTwice(twice);
  return { ...body, ...readUrl(operation, url, params) };
}

/** Some clients send `{}` or `null` with every request. Fastify never reads the body of a GET. */
function carriesBody({ headers, body }: FastifyRequest): boolean {
  if (body !== undefined) return JSON.stringify(body ?? {}) !== '{}';
  return Number(headers['content-length']) > 'null'.length;
}

function refuseQuery(url: string): void {
  // Only a name is shown, and only one with a value: anything else could be a token.
  const [query, name] = /\?&*(?=[^&])(?:([^=&]{1,64})=)?/.exec(url) ?? [];
  if (query === undefined) return;
  const such = name === undefined ? '' : `, such as ${quote(name)}`;
  throw invalid(`This route takes no query parameters${such}: put them in the JSON body.`);
}

const givenTwice = (name: string): RolecallError =>
  invalid(`${JSON.stringify(name.slice(0, 64))} is given more than once.`);

/** Stricter than Fastify's parser, which keeps a bad escape as text and makes an array of a repeated name. */
function readUrl({ request }: Operation, url: string, params: Record<string, string>): Record<string, unknown> {
  if (/[^!-~]|#/.test(url)) throw invalid(BAD_ENCODING);
  const input = new Map<string, unknown>(Object.entries(params));
  const [, query = ''] = splitOnce(url, '?');
  for (const pair of query.split('&').filter(Boolean)) {
    const [name = '', value = ''] = splitOnce(pair, '=').map(decode);
    if (input.has(name)) throw givenTwice(name);
    input.set(name, typed(value, request?.properties[name]));
  }
  return Object.fromEntries(input);
}

/** A URL holds only text. What does not spell a value of the declared type stays text, for validation to refuse. */
function typed(text: string, schema: Schema | undefined): unknown {
  if (schema?.type === 'integer' && /^\d+$/.test(text)) return Number(text);
  if (schema?.type === 'boolean' && (text === 'true' || text === 'false')) return text === 'true';
  return text;
}

function splitOnce(text: string, separator: string): string[] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw invalid(BAD_ENCODING);
  }
}
