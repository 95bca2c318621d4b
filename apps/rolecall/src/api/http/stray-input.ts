import type { preValidationHookHandler, RouteOptions } from 'fastify';
import { RolecallError } from '#permissions';
import { quote } from '#policy';

// Ignoring `?organizationId=` or `?consistency=strong` would quietly do something else than what was meant.

const API = /^\/(v1|access)\//;

/** The other GET routes validate their query against their schema. */
const NO_QUERY = new Set(['/v1/status']);

/** Some clients send `{}` with every request. */
const EMPTY_BODY_BYTES = 2;

const refuseQuery =
  (hint: string): preValidationHookHandler =>
  ({ url }, _reply, done) => {
    // Only a name is shown, and only one with a value: anything else could be a token.
    const [query, name] = /\?&*(?=[^&])(?:([^=&]{1,64})=)?/.exec(url) ?? [];
    if (query !== undefined) {
      const such = name === undefined ? '' : `, such as ${quote(name)}`;
      throw new RolecallError('invalid_request', `This route takes no query parameters${such}${hint}.`);
    }
    done();
  };

const refuseBody: preValidationHookHandler = ({ headers, body }, _reply, done) => {
  // The body of a GET is never read.
  const given =
    body === undefined
      ? Number(headers['content-length']) > EMPTY_BODY_BYTES || headers['transfer-encoding'] !== undefined
      : JSON.stringify(body).length > EMPTY_BODY_BYTES;
  if (given) throw new RolecallError('invalid_request', 'This route takes no body: put its parameters in the URL.');
  done();
};

/** The hooks that refuse input in a place where this route does not look. */
export function strayInputHooks({ method, url }: RouteOptions): preValidationHookHandler[] {
  if (!API.test(url)) return [];
  if (method === 'GET' || method === 'HEAD') return [refuseBody, ...(NO_QUERY.has(url) ? [refuseQuery('')] : [])];
  return method === 'DELETE' ? [refuseBody, refuseQuery('')] : [refuseQuery(': put them in the JSON body')];
}
