import type { Mode } from '../outbox.js';
import type { OutboxAccess } from './access.js';

export const ON_STANDBY =
  'Postgres is a standby, whose rows may be out of date, and this replica promises more than that. ' +
  'Point DATABASE_URL at the primary.';

const EVENTS_ONLY = 'A change holds within the bound if its event is published, and otherwise within the cache TTL.';
const WHY = {
  absent: 'There are no triggers; `rolecall migrate` adds them.',
  denied: 'This database role may not drain the outbox; `rolecall migrate --grant ROLE` lets it.',
  'read-only': 'This connection is read-only, so the outbox is not drained.',
};

/** `demanded`: by the operator. `kept`: the replica has had triggers, and its callers may count on them. */
export type TriggerPromise = 'demanded' | 'kept' | 'none';

export interface Fallback {
  readonly mode: Mode;
  readonly reason: string;
  /** Whether not even a read of Postgres may be answered from. */
  readonly refuses: boolean;
}

/** What a replica does while it cannot drain the outbox. It never promises less than it once did. */
export function withoutOutbox({ state, standby }: OutboxAccess, promise: TriggerPromise): Fallback {
  const why = WHY[state === 'usable' ? 'read-only' : state];
  if (promise === 'none') return { mode: 'events', reason: `${why} ${EVENTS_ONLY}`, refuses: false };
  if (standby) return { mode: 'direct', reason: ON_STANDBY, refuses: true };
  if (promise === 'demanded' && state !== 'read-only') {
    return { mode: 'direct', reason: `${why} ROLECALL_TRIGGERS=required forbids answering without.`, refuses: true };
  }
  const restart = promise === 'kept' ? ' To run on events only, restart the replica.' : '';
  return { mode: 'direct', reason: `${why} Until that changes, every check reads Postgres.${restart}`, refuses: false };
}
