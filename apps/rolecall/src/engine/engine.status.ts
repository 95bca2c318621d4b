import { hostname } from 'node:os';
import type { LookupResult } from '#cache';
import type { AnswerOf, STATUS_OPERATIONS } from '#operations';
import type { ReplicaCounters } from '../telemetry/replica-counters.js';
import type { EngineParts } from './engine.parts.js';

type Status = AnswerOf<typeof STATUS_OPERATIONS.getStatus>;

/** The part of `/v1/status` that the engine knows. */
export type EngineStatus = Omit<Status, 'version' | 'ready' | 'draining' | 'key' | keyof ReplicaCounters>;

function tier(lookups: Record<LookupResult, number>): Status['cache']['memory'] {
  const total = lookups.hit + lookups.miss + lookups.stale + lookups.bypass;
  return { ...lookups, hitRate: total === 0 ? null : lookups.hit / total };
}

function state(up: boolean | undefined): Status['dependencies']['postgres'] {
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
