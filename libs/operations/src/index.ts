export { ADMIN_LIMITS, ADMIN_OPERATIONS } from './admin.operations.js';
export { AUTHZEN_ENDPOINTS, AUTHZEN_OPERATIONS } from './authzen.operations.js';
export { codeOfStatus, ERROR_STATUS, RolecallError, type ErrorCode } from './errors.js';
export { DEFAULT_PAGE_SIZE, LIMITS, storable, text, type Page } from './fields.js';
export { PROBES, STATUS_OPERATIONS } from './health.operations.js';
export {
  declare,
  hasBody,
  pathFields,
  type AnswerOf,
  type Operation,
  type RequestOf,
  type Scope,
} from './operation.js';
export { parserOf } from './parser.js';
export { PROBLEM } from './permissions.answers.js';
export { PERMISSION_OPERATIONS } from './permissions.operations.js';
export { closed, NOTES, open, STRING, type Infer, type Schema } from './schema.js';
export { TOKEN_OPERATIONS } from './tokens.operations.js';
