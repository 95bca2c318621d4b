export type Operation =
  | 'check'
  | 'batchCheck'
  | 'checkRoleChange'
  | 'getPermissions'
  | 'listOrganizations'
  | 'listMembers'
  | 'listResources'
  | 'listResourceUsers'
  | 'filter'
  | 'getPolicy';

export interface CallOptions {
  /** The whole Authorization value, in place of the client's own; null sends none. */
  authorization?: string | null;
  requestId?: string;
  traceparent?: string;
}

/** Asks Rolecall over one transport. Answers have the HTTP API's shape, and a refusal rejects with `Refusal`. */
export interface TestClient {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  call(operation: Operation, input?: unknown, options?: CallOptions): Promise<any>;
  close(): Promise<void>;
}

export const CALL_TIMEOUT_MS = 20_000;

/** The contract's HTTP statuses, stated apart from the server's own table. */
const STATUS = {
  invalid_request: 400,
  unknown_permission: 400,
  untranslatable: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  internal: 500,
  unavailable: 503,
};

export class Refusal extends Error {
  constructor(
    readonly code: string,
    readonly detail: string,
  ) {
    super(`${code}: ${detail}`);
  }
}

/** Anything but well-formed problem details becomes a plain Error, which no case expects. */
export function fromProblem(problem, status = problem?.status) {
  const wellFormed = problem?.title && problem.status === status && STATUS[problem.code] === status;
  return wellFormed
    ? new Refusal(problem.code, problem.detail)
    : new Error(`Not a problem: ${JSON.stringify(problem)}`);
}

export function headersFor(key: string, { authorization = `Bearer ${key}`, requestId, traceparent }: CallOptions = {}) {
  const headers: Record<string, string> = {};
  if (authorization !== null) headers.Authorization = authorization;
  if (requestId !== undefined) headers['X-Request-Id'] = requestId;
  if (traceparent !== undefined) headers.Traceparent = traceparent;
  return headers;
}
