export { ERROR_STATUS, RolecallError, type ErrorCode } from './errors.js';
export type * from './messages.js';
export { PermissionService } from './permission.service.js';
export { LIMITS, OPERATIONS, REQUEST_SCHEMAS, type Operation, type RequestSchema } from './request-schemas.js';
export type { CachedFacts } from './cached-facts.js';
export { factsOrigin } from './facts.origin.js';
export { FactsReader } from './facts.reader.js';
export { decodeCursor, encodeCursor } from './lists/cursor.js';
export { DEFAULT_PAGE_SIZE } from './request-schemas.js';
