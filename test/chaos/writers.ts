import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { type Timeline, timelineFrom } from './history.js';
import { kindOf } from './keys.js';
import { GRANTED } from './kind.js';
import { seeded } from './random.js';

const CONNECTIONS = 4;
const RETRY_MS = 100;

/** Revokes and restores each key in turn, with plain SQL and no event, and records when. */
export class Writers {
  readonly timelines: Timeline[];
  private readonly pool: pg.Pool;
  private readonly running: Promise<void>[];
  private stopped = false;

  /** A key rests for `restMs` to twice that, so that the next write does not excuse an old answer. */
  constructor(
    url: string,
    private readonly options: { keys: number; restMs: number; seed: number },
  ) {
    // No timeout: a statement that was given up on could still commit, after a later one.
    this.pool = new pg.Pool({ connectionString: url, max: CONNECTIONS });
    this.pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
    this.timelines = Array.from({ length: options.keys }, () => timelineFrom(GRANTED));
    this.running = this.timelines.map((_, key) => this.run(key));
  }

  async stop(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    await Promise.race([this.pool.end(), sleep(5000, undefined, { ref: false })]);
  }

  /** Rejects if Postgres refuses a statement, since a run without its writes proves nothing. */
  failure(): Promise<unknown> {
    return Promise.all(this.running);
  }

  private async run(key: number): Promise<void> {
    const { restMs, seed } = this.options;
    const random = seeded(seed, `key ${key}`);
    const rest = (ms: number) => sleep(ms, undefined, { ref: false });
    const { revokes } = kindOf(key);
    await rest(random(restMs * 1.5));
    while (!this.stopped) {
      const { name, state, apply, undo } = revokes[random(revokes.length)]!;
      await this.write(key, { name, state }, apply(key));
      await rest(restMs + random(restMs));
      await this.write(key, { name: `undo: ${name}`, state: GRANTED }, undo(key));
      await rest(restMs + random(restMs));
    }
  }

  /** An attempt that lost its connection may have committed, so the write is in doubt until a repeat succeeds. */
  private async write(key: number, made: { name: string; state: string }, text: string): Promise<void> {
    let write;
    while (!this.stopped) {
      let client;
      try {
        client = await this.pool.connect();
        if (!write) {
          write = { ...made, sent: performance.now(), acknowledged: Infinity };
          this.timelines[key]!.push(write);
        }
        await client.query(text);
        write.acknowledged = performance.now();
        client.release();
        return;
      } catch (error) {
        client?.release(true);
        if (error instanceof pg.DatabaseError && error.severity === 'ERROR') throw error;
        await sleep(RETRY_MS);
      }
    }
  }
}
