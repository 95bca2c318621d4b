import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { findDeadRows } from '#changes';
import { Housekeeping, People } from '#store';
import { Config } from '../config/config.js';
import { LOGGER, type Logger } from '../telemetry/logger.js';
import { Engine } from './engine.js';

const INTERVAL_MS = 60_000;
const WAIT_FOR_SCHEMA_MS = 1000;

/** Runs the store's housekeeping as soon as the schema is usable, and then every minute. */
@Injectable()
export class Housekeeper implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private warned = false;

  constructor(
    private readonly engine: Engine,
    private readonly config: Config,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  onApplicationBootstrap(): void {
    void this.run(this.stopping.signal);
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  private async run(signal: AbortSignal): Promise<void> {
    const { store, directory, reader } = this.engine;
    const work = new Housekeeping(store, new People(directory));
    const report = (err: unknown): void => {
      if (!signal.aborted) this.log.warn({ err }, 'Housekeeping failed, and will be tried again');
    };
    while (!signal.aborted) {
      const usable = reader.hasStore();
      if (usable) {
        await work.retireOrphans().catch(report);
        await work.pruneAudit(this.config.auditRetentionMs, signal).catch(report);
        await this.noteDeadRows().catch(report);
      }
      await sleep(usable ? INTERVAL_MS : WAIT_FOR_SCHEMA_MS, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  private async noteDeadRows(): Promise<void> {
    const { store, feed } = this.engine;
    const { rows, warning } = await findDeadRows({ query: async (text) => ({ rows: await store.sql(text) }) });
    feed.outbox.deadRows = rows;
    if (warning && !this.warned) this.log.warn(`${warning.message} ${warning.fix}`);
    this.warned = warning !== undefined;
  }
}
