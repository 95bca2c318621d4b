import { Injectable } from '@nestjs/common';
import { Counter, Registry } from 'prom-client';
import { ERROR_STATUS, type ErrorCode } from '#operations';
import { DurationHistogram, Durations } from './duration-histogram.js';

export type Transport = 'http' | 'grpc' | 'nats';

interface BatchItem {
  readonly allowed: boolean;
  readonly error?: { readonly code: ErrorCode };
}

/** What an answer counts as: one check that was allowed or not, the items of a batch, or a search. */
export type Counted = boolean | readonly BatchItem[] | 'search';

/** Plain numbers on the check path; they become Prometheus samples only when scraped. */
class Tally {
  allowed = 0;
  denied = 0;
  readonly checks = new Durations();
  readonly batches = new Durations();
}

@Injectable()
export class Metrics {
  readonly registry = new Registry();

  readonly #tallies: Record<Transport, Tally> = { http: new Tally(), grpc: new Tally(), nats: new Tally() };

  readonly #errors = new Counter({
    name: 'rolecall_errors_total',
    help: 'Requests and batch items that got an error instead of an answer.',
    labelNames: ['transport', 'code'],
    registers: [this.registry],
  });

  readonly #searches = new Counter({
    name: 'rolecall_searches_total',
    help: 'AuthZEN searches answered.',
    registers: [this.registry],
  });

  constructor() {
    const registers = [this.registry];
    const tallies = Object.entries(this.#tallies);
    // Prometheus sees no increase in a series that first appears at 1.
    for (const [transport] of tallies) {
      for (const code of Object.keys(ERROR_STATUS)) this.#errors.inc({ transport, code }, 0);
    }
    new Counter({
      name: 'rolecall_checks_total',
      help: 'Checks decided, alone or in a batch.',
      labelNames: ['transport', 'allowed'],
      registers,
      collect() {
        this.reset();
        for (const [transport, { allowed, denied }] of tallies) {
          this.inc({ transport, allowed: 'true' }, allowed);
          this.inc({ transport, allowed: 'false' }, denied);
        }
      },
    });
    new DurationHistogram(
      { name: 'rolecall_check_duration_seconds', help: 'Time to decide a single check.', registers },
      tallies.map(([transport, tally]) => [transport, tally.checks]),
    );
    new DurationHistogram(
      { name: 'rolecall_batch_duration_seconds', help: 'Time to decide a whole batch.', registers },
      tallies.map(([transport, tally]) => [transport, tally.batches]),
    );
  }

  record(transport: Transport, counted: Counted, seconds: number): void {
    if (typeof counted === 'boolean') this.recordCheck(transport, counted, seconds);
    else if (counted === 'search') this.#searches.inc();
    else this.recordBatch(transport, counted, seconds);
  }

  recordCheck(transport: Transport, allowed: boolean, seconds: number): void {
    const tally = this.#tallies[transport];
    if (allowed) tally.allowed++;
    else tally.denied++;
    tally.checks.observe(seconds);
  }

  recordBatch(transport: Transport, results: readonly BatchItem[], seconds: number): void {
    const tally = this.#tallies[transport];
    for (const result of results) {
      if (result.allowed) tally.allowed++;
      else if (result.error) this.recordError(transport, result.error.code);
      else tally.denied++;
    }
    tally.batches.observe(seconds);
  }

  recordError(transport: Transport, code: ErrorCode): void {
    this.#errors.inc({ transport, code });
  }
}
