import { hostname } from 'node:os';
import type { LookupResult } from '#cache';
import type { Mode } from '#changes';
import type { EngineParts } from './engine.js';

export type DependencyState = 'up' | 'down' | 'off';

/** Counted since the replica started. `hitRate` is null before the first lookup. */
export type TierStatus = Record<LookupResult, number> & { hitRate: number | null };

export interface EngineStatus {
  /** Whose figures these are. */
  replica: string;
  mode: Mode;
  /** Why the mode is not `triggers`. */
  modeReason: string | null;
  /** Why no question can be answered although Postgres is up. */
  problem?: string;
  /** What the triggers are known to miss. */
  caveat?: string;
  policyVersion: string;
  /** `error` says why the file as it is now is not in force. */
  policyReloads: { success: number; failure: number; error: string | null };
  dependencies: Record<'postgres' | 'redis' | 'nats', DependencyState>;
  lease: { held: boolean; ageMs: number | null; boundMs: number };
  cache: { entries: number; memory: TierStatus; redis: TierStatus };
  verifier: { verified: number; mismatches: number };
  /** Both as met since the start, up to a hundred. */
  unknownRoles: string[];
  dataProblems: string[];
}

function tier(lookups: Record<LookupResult, number>): TierStatus {
  const total = lookups.hit + lookups.miss + lookups.stale + lookups.bypass;
  return { ...lookups, hitRate: total === 0 ? null : lookups.hit / total };
}

function state(up: boolean | undefined): DependencyState {
  return up === undefined ? 'off' : up ? 'up' : 'down';
}

export function statusOf(parts: EngineParts): EngineStatus {
  const { config, policy, policyFile, feed, cache, verifier, redis, problems } = parts;
  const { changes, nats } = feed;
  const { lease, vitals } = changes;
  const ageMs = lease.ageMs();
  return {
    replica: `${hostname()}:${config.port}`,
    mode: changes.mode,
    modeReason: changes.modeReason ?? null,
    problem: parts.source.problem,
    caveat: parts.feed.outbox.caveat,
    policyVersion: policy().version,
    policyReloads: { ...policyFile.reloads, error: policyFile.error },
    dependencies: {
      postgres: state(vitals.database.up),
      redis: state(redis?.isUp()),
      nats: state(nats && vitals.stream.up),
    },
    lease: { held: lease.isHeld(), ageMs: Number.isFinite(ageMs) ? Math.round(ageMs) : null, boundMs: lease.boundMs },
    cache: { entries: cache.memory.size, memory: tier(cache.lookups.memory), redis: tier(cache.lookups.redis) },
    verifier: { verified: verifier.verified, mismatches: verifier.mismatches },
    unknownRoles: [...problems.unknownRoles.seen],
    dataProblems: [...problems.others.seen],
  };
}
