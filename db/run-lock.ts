import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from './session.js';

const BEGIN = `
  begin isolation level read committed;
  set local idle_in_transaction_session_timeout = 0;
  select set_config(name, '0', true) from pg_settings where name = 'transaction_timeout'`;

/**
 * Keeps other runs out until the session closes. An open transaction holds the lock, so a pooler keeps it too. Neither
 * holder nor waiter keeps a snapshot, for which a concurrent index build would wait for ever.
 */
export async function takeRunLock(guard: Session, onWait: () => void): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    await guard.client.query(BEGIN);
    const text = `select pg_try_advisory_xact_lock(hashtext('rolecall.migrate')) as taken`;
    if ((await guard.row<{ taken: boolean }>(text)).taken) return;
    await guard.client.query('rollback');
    if (attempt === 0) onWait();
    await sleep(200);
  }
}
