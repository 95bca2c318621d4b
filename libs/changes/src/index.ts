export { EVERYTHING, resourceChange, type Change } from './change.js';
export { systemClock, type Clock } from './clock.js';
export { Deferred } from './deferred.js';
export { SETTLE_MS, type AppliedMessage, type EventReader } from './follower.js';
export type { Footprint, Stamp } from './ledger.js';
export { LocalStream } from './local.stream.js';
export { JetStreamStream } from './nats/jetstream.stream.js';
export { NatsLink, natsOptions } from './nats/nats-link.js';
export type { Mode, Outbox, OutboxReading, OutboxRow } from './outbox.js';
export { outboxAccess } from './postgres/access.js';
export { CLAIM_TTL_MS } from './postgres/claim.js';
export { findDeadRows } from './postgres/dead-rows.js';
export { readHomes, versionOfHomes, type Home } from './postgres/departures.js';
export { inspectTables } from './postgres/inspection.js';
export { ON_STANDBY, withoutOutbox } from './postgres/no-outbox.js';
export { OutboxListener } from './postgres/outbox.listener.js';
export { isPooled } from './postgres/pooler.js';
export { PostgresOutbox, SECOND_STREAM, type Watching } from './postgres/postgres.outbox.js';
export {
  DEPARTURE_FUNCTION,
  findTriggeredTables,
  readRelations,
  TRIGGER_FUNCTIONS,
  type InstalledTrigger,
  type Relation,
} from './postgres/relations.js';
export { findOutboxFaults } from './postgres/reliance.js';
export { inspectRowSecurity } from './postgres/row-security.js';
export type { Sql } from './postgres/sql.js';
export * from './postgres/triggers.js';
export { inspectViews } from './postgres/views.js';
export { qualifiedName, type WatchedTable } from './postgres/watched-table.js';
export type { ChangeStream, StreamHead, StreamMessage, Subscription } from './stream.js';
export { ChangeTracker } from './tracker.js';
export { Vital, type Log } from './vital.js';
export type { StreamLayout } from './nats/stream-setup.js';
