import { CALL_TIMEOUT_MS, fromProblem, headersFor, type Operation, type TestClient } from './test-client.js';

const post = (path) => (input) => ({ method: 'POST', path, body: JSON.stringify(input) });
const get = (path, query) => ({ method: 'GET', path: `${path}?${new URLSearchParams(query)}` });

const ROUTES: Record<Operation, (input) => { method: string; path: string; body?: string }> = {
  check: post('/v1/check'),
  batchCheck: post('/v1/check/batch'),
  checkRoleChange: post('/v1/check/role-change'),
  listOrganizations: ({ userId, ...query }) => get(`/v1/users/${encodeURIComponent(userId)}/organizations`, query),
  getPermissions: ({ userId, ...query }) => get(`/v1/users/${encodeURIComponent(userId)}/permissions`, query),
  listMembers: ({ organizationId, ...query }) =>
    get(`/v1/organizations/${encodeURIComponent(organizationId)}/members`, query),
  listResources: ({ userId, ...query }) => get(`/v1/users/${encodeURIComponent(userId)}/resources`, query),
  listResourceUsers: ({ type, id, ...query }) =>
    get(`/v1/resources/${encodeURIComponent(type)}/${encodeURIComponent(id)}/users`, query),
  filter: post('/v1/filter'),
  getPolicy: (query) => get('/v1/policy', query),
};

export function httpClient(url: string, key: string): TestClient {
  return {
    async call(operation, input = {}, options) {
      const { method, path, body } = ROUTES[operation](input);
      const response = await fetch(url + path, {
        method,
        body,
        headers: { ...headersFor(key, options), ...(body && { 'Content-Type': 'application/json' }) },
        signal: AbortSignal.timeout(CALL_TIMEOUT_MS),
      });
      const answer = await response.json();
      if (response.status !== 200) throw fromProblem(answer, response.status);
      return answer;
    },
    async close() {},
  };
}
