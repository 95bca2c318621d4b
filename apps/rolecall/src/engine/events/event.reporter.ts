import { Inject, Injectable } from '@nestjs/common';
import { Counter, Histogram } from 'prom-client';
import { LogThrottle } from '../../telemetry/log-throttle.js';
import { LOGGER, type Logger } from '../../telemetry/logger.js';
import { Metrics } from '../../telemetry/metrics.js';
import { Engine } from '../index.js';

/** The type of what Rolecall announces itself: outbox rows and invalidations. */
const OWN = 'internal';

/** Counts each message of the stream, and logs those that could not be read. */
@Injectable()
export class EventReporter {
  constructor(engine: Engine, metrics: Metrics, @Inject(LOGGER) log: Logger) {
    const registers = [metrics.registry];
    const events = new Counter({
      name: 'rolecall_events_total',
      help: 'Messages read from the stream. An unreadable one drops the whole cache.',
      labelNames: ['type', 'result'],
      registers,
    });
    const lag = new Histogram({
      name: 'rolecall_invalidation_lag_seconds',
      help: 'Time from the write of an outbox row, or the publishing of an event, until this replica applied it.',
      buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
      registers,
    });
    const types = engine.feed.eventTypes;
    for (const type of [...types.values(), OWN]) {
      for (const result of ['applied', 'unreadable']) events.inc({ type, result }, 0);
    }

    const throttle = new LogThrottle(10, 10_000);
    engine.changes.follower.onApplied(({ subject, changes, lagMs, problem }) => {
      const type = subject === undefined ? OWN : types.get(subject);
      if (type === undefined) return;
      events.inc({ type, result: problem === undefined ? 'applied' : 'unreadable' });
      lag.observe(lagMs / 1000);
      if (problem === undefined) {
        log.debug({ type, changes }, 'Applied a change');
        return;
      }
      const suppressed = throttle.admit();
      if (suppressed === undefined) return;
      log.warn({ subject, suppressed }, `An event is unreadable, so every cached entry was dropped: ${problem}.`);
    });
  }
}
