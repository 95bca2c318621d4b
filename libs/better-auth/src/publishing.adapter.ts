import type { ChangeEvent } from './events.js';
import { runObserved, type ObservedModels } from './write-events.js';
import { hasTransactions, interceptWrites, type Adapter, type ModelNamer } from './writes.js';

type Report = (events: ChangeEvent[]) => Promise<void>;

/**
 * Changes the adapter in place, because Better Auth finds its schema check by the adapter's identity. Events are held
 * here and not in Better Auth's after-commit queue, which a direct `adapter.transaction()` goes around.
 */
export function publishWrites(adapter: Adapter, nameOf: ModelNamer, models: ObservedModels, publish: Report): void {
  const inner = { ...adapter };

  const observed = (target: Adapter, report: Report): Adapter => ({
    ...target,
    ...interceptWrites(nameOf, (write) => runObserved(target, write, models, report)),
    transaction: (work) => target.transaction((nested) => work(observed(nested as Adapter, report))),
  });

  const transaction: Adapter['transaction'] = async (work) => {
    // With no real transaction, each write is final at once.
    if (!hasTransactions(inner)) return inner.transaction(() => work(adapter));
    let due: ChangeEvent[] = [];
    try {
      return await inner.transaction(async (trx) => {
        const held: ChangeEvent[] = [];
        const hold: Report = (events) => Promise.resolve(void held.push(...events));
        const result = await work(observed(trx as Adapter, hold));
        due = held;
        return result;
      });
    } finally {
      // Also when COMMIT itself fails: its answer may be all that was lost, and a needless event does no harm.
      await publish(due);
    }
  };

  Object.assign(adapter, observed(inner, publish), { transaction });
}
