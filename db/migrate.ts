import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { MigrateError } from './migrate.error.js';
import { describeKept, findData } from './plan/kept-data.plan.js';
import { plan, type Goal } from './plan/plan.js';
import { readSchemaState } from './plan/schema.plan.js';
import type { Step } from './plan/step.js';
import { requireRights, RIGHTS_FIX } from './preflight.js';
import { takeRunLock } from './run-lock.js';
import { runStep } from './run-step.js';
import { Session } from './session.js';

export interface MigrateOptions extends Goal {
  /** Hears of each step as it begins, and of each wait. */
  readonly onProgress?: (message: string) => void;
  /** How often a step is tried while its table is busy. */
  readonly attempts?: number;
}

const PAUSE_MS = 800;
const SECOND_CONNECTION_MS = 15_000;
const BUSY = ['55P03', '40P01'];
const AGAIN = 'What was done is kept, so run it again';
const FIXES: Readonly<Record<string, string>> = {
  '42501': RIGHTS_FIX,
  '2BP01': 'Rolecall removes only what it made: move or drop that, then run it again.',
  '57014': `${AGAIN}; behind a pooler, as a role with no statement_timeout.`,
};

/** What `migrate` would do. It needs only read access. */
export async function planMigration(url: string, goal: Goal = {}): Promise<Step[]> {
  const session = await Session.open(url);
  return plan(session, goal).finally(() => session.close());
}

/** The tables whose data keeps `down` from dropping the schema, and a sentence that says so. Undefined if there are none. */
export async function findKeptData(url: string): Promise<{ tables: string[]; message: string } | undefined> {
  const session = await Session.open(url);
  try {
    const tables = await findData(session, await readSchemaState(session));
    return tables.length > 0 ? { tables, message: describeKept(tables.join(', ')) } : undefined;
  } finally {
    await session.close();
  }
}

/** Brings the database to the goal, and returns the steps that it took. */
export async function migrate(url: string, options: MigrateOptions = {}): Promise<Step[]> {
  const guard = await Session.open(url);
  try {
    await takeRunLock(guard, () => options.onProgress?.('wait for another `rolecall migrate` to finish'));
    const session = await Session.open(url);
    return await prepare(session)
      .then(() => converge(session, options))
      .finally(() => session.close());
  } finally {
    await guard.close();
  }
}

async function prepare(session: Session): Promise<void> {
  const pooled = await Promise.race([session.isPooled(), sleep(SECOND_CONNECTION_MS, undefined, { ref: false })]);
  if (pooled === undefined) {
    throw new MigrateError(
      'Migrating takes two connections, and the pooler gave only one. Raise its pool size, or connect directly.',
    );
  }
  // An index build may take long and blocks nobody. Behind a pooler, these settings would leak to other clients.
  if (!pooled) await session.client.query('set statement_timeout = 0; set lock_timeout = 0');
}

/** Plans anew after each busy table, since a failed index build leaves something behind. */
async function converge(session: Session, options: MigrateOptions): Promise<Step[]> {
  const { onProgress, attempts = 60 } = options;
  const done: Step[] = [];
  const failures = new Map<string, number>();
  for (;;) {
    const steps = await plan(session, options);
    const [first] = steps;
    if (!first) return done;
    // A GRANT by a role that may not give it only warns.
    if (failures.size === 0 && done.some(({ description }) => description === first.description)) {
      throw new MigrateError(`Could not ${first.description}: it had no effect. ${RIGHTS_FIX}`);
    }
    await requireRights(session, steps);
    for (const step of steps) {
      const failed = failures.get(step.description) ?? 0;
      if (failed === 0) onProgress?.(step.description);
      if (await attempt(session, step)) {
        failures.delete(step.description);
        done.push(step);
        continue;
      }
      if (failed + 1 >= attempts) {
        throw new MigrateError(
          `Could not ${step.description}: another transaction kept a lock through ${attempts} attempts. ` +
            `${AGAIN} once that has ended; pg_stat_activity shows it.`,
        );
      }
      if (failed === 0) onProgress?.('wait for a transaction that holds the table');
      failures.set(step.description, failed + 1);
      await sleep(PAUSE_MS);
      break;
    }
  }
}

/** False if another transaction was in the way. */
async function attempt(session: Session, step: Step): Promise<boolean> {
  try {
    await runStep(session.db, step);
    return true;
  } catch (cause) {
    const { code = '', message, detail } = cause as pg.DatabaseError;
    if (BUSY.includes(code)) return false;
    const why = code === '2BP01' && detail ? detail : message;
    throw new MigrateError(`Could not ${step.description}: ${why}. ${FIXES[code] ?? `${AGAIN} once that is fixed.`}`, {
      cause,
    });
  }
}
