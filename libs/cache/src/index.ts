export { OverloadError, QUEUE_FULL } from './batcher.js';
export type { Origin, Resource, Subject } from './entry.js';
export { RedisStore } from './redis.store.js';
export type { SharedStore } from './shared-tier.js';
export { StampedCache, type Answer, type LookupResult, type Peek } from './stamped-cache.js';
export { Verifier } from './verifier.js';
