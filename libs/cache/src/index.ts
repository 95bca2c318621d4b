export { OverloadError, QUEUE_FULL } from './batcher.js';
export type { Origin, Subject } from './entry.js';
export { RedisStore } from './redis.store.js';
export type { SharedStore } from './shared-tier.js';
export { StampedCache, type Answer, type LookupResult } from './stamped-cache.js';
export { Verifier } from './verifier.js';
