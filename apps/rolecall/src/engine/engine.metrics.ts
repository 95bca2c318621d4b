import { Counter, Gauge, type Registry } from 'prom-client';
import type { EngineParts } from './engine.parts.js';
import { statusOf } from './engine.status.js';

type Samples = () => number | [labels: Record<string, string>, value: number][];

/** The engine keeps plain numbers, which become samples only when scraped. */
export function registerEngineMetrics(registry: Registry, parts: EngineParts): void {
  const define = (
    Kind: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    labels: string[],
    read: Samples,
  ): void => {
    const collect = (): void => {
      const samples = read();
      metric.reset();
      for (const [values, value] of typeof samples === 'number' ? [[{}, samples] as const] : samples) {
        metric.inc(values, value);
      }
    };
    const metric = new (Kind as typeof Gauge)({ name, help, labelNames: labels, registers: [registry], collect });
  };
  const { cache, verifier, problems } = parts;
  const { changes, outbox } = parts.feed;

  define(Counter, 'rolecall_cache_lookups_total', 'Lookups in each tier of the cache.', ['tier', 'result'], () =>
    Object.entries(cache.lookups).flatMap(([tier, results]) =>
      Object.entries(results).map(([result, count]): [Record<string, string>, number] => [{ tier, result }, count]),
    ),
  );
  define(Gauge, 'rolecall_cache_entries', 'Permission sets in memory.', [], () => cache.memory.size);
  define(Counter, 'rolecall_cache_verifications_total', 'Entries compared with Postgres.', [], () => verifier.verified);
  define(Counter, 'rolecall_cache_mismatches_total', 'Entries found to be wrong.', [], () => verifier.mismatches);
  define(
    Gauge,
    'rolecall_outbox_rows',
    'Rows waiting at the last barrier, counted up to 1001.',
    [],
    () => outbox.backlog,
  );
  define(
    Gauge,
    'rolecall_outbox_age_seconds',
    'Age of the oldest row waiting at the last barrier.',
    [],
    () => outbox.backlogAgeMs / 1000,
  );
  define(Gauge, 'rolecall_outbox_dead_rows', 'Deleted rows that vacuum has yet to remove.', [], () => outbox.deadRows);
  define(Gauge, 'rolecall_lease_age_seconds', 'Time since the start of the last barrier that passed.', [], () =>
    Math.min(changes.lease.ageMs() / 1000, process.uptime()),
  );
  define(Gauge, 'rolecall_lease_held', '1 while the cache may be used.', [], () => Number(changes.lease.isHeld()));
  define(Gauge, 'rolecall_mode', '1 for the mode that this replica is in.', ['mode'], () =>
    ['triggers', 'events', 'direct'].map((mode) => [{ mode }, Number(mode === changes.mode)]),
  );
  define(Gauge, 'rolecall_dependency_up', '1 while a configured dependency answers.', ['name'], () =>
    Object.entries(statusOf(parts).dependencies)
      .filter(([, state]) => state !== 'off')
      .map(([name, state]) => [{ name }, Number(state === 'up')]),
  );
  define(
    Counter,
    'rolecall_unknown_roles_total',
    'Loads that met a role the policy lacks.',
    [],
    () => problems.unknownRoles.count,
  );
  define(
    Counter,
    'rolecall_data_problems_total',
    'Loads that met a cycle, too deep a tree or a malformed role.',
    [],
    () => problems.others.count,
  );
  define(Counter, 'rolecall_policy_reloads_total', 'Attempts to load a changed policy file.', ['result'], () =>
    Object.entries(parts.policyFile.reloads).map(([result, count]) => [{ result }, count]),
  );
  define(
    Gauge,
    'rolecall_policy_reload_failed',
    '1 while the policy file is bad and an older one is in force.',
    [],
    () => Number(parts.policyFile.error !== null),
  );
}
