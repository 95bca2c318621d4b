import pg from 'pg';

const RETRY_MS = 500;
/** How often the listener asks whether writers are at work: while none is, and while one is. */
const QUIET_MS = 200;
const BUSY_MS = 10;

/** Each writer holds this lock, shared, from its first change to its commit. Nobody ever waits for it. */
const PROBE = {
  name: 'rolecall_probe',
  text: 'select not pg_try_advisory_xact_lock(1919904869, 1) as busy, pg_current_snapshot()::text as moment',
};

interface Probe {
  readonly busy: boolean;
  /** Differs once a transaction has ended. */
  readonly moment: string;
}

/**
 * Hears the triggers' NOTIFY. This only saves the wait for the next poll, so a lost connection costs no more.
 * Only one writer at a time notifies, so while others are at work the listener looks for their commits itself.
 */
export class OutboxListener {
  private client: pg.Client | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: pg.ClientConfig,
    private readonly onNotify: () => void,
    /** Wraps the look for writers, so that a busy replica may put it off. */
    private readonly pace: (task: () => void) => () => void = (task) => task,
  ) {}

  start(): void {
    const client = (this.client = new pg.Client(this.settings));
    const restart = (): void => {
      if (this.client === client) this.restart();
    };

    let last: Probe = { busy: false, moment: '' };
    let probing = true;
    let notified = false;
    const probe = async (): Promise<void> => {
      probing = true;
      clearTimeout(this.timer);
      const [now = last] = (await client.query<Probe>(PROBE)).rows;
      if (this.client !== client) return;
      // The moment is older than the look at the lock, so the last writer's commit may lie between the two.
      const committed = last.busy && (!now.busy || now.moment !== last.moment);
      // While notifications come they do the waking, and the next look makes up for what they leave.
      if (committed && !notified) this.onNotify();
      last = notified ? { busy: now.busy || last.busy, moment: '' } : now;
      probing = notified = false;
      this.timer = setTimeout(look, last.busy ? BUSY_MS : QUIET_MS);
    };
    const look = this.pace(() => {
      if (!probing && this.client === client) probe().catch(restart);
    });

    client.on('error', restart).on('end', restart);
    client.on('notification', () => {
      notified = true;
      if (!last.busy) look();
      this.onNotify();
    });
    client
      .connect()
      .then(() => client.query('listen rolecall'))
      .then(() => (this.client === client ? probe() : undefined))
      .catch(restart);
  }

  /** Connects anew, unless it is stopped or about to. */
  restart(): void {
    if (!this.client) return;
    this.stop();
    this.timer = setTimeout(() => this.start(), RETRY_MS);
  }

  stop(): void {
    const { client } = this;
    this.client = undefined;
    clearTimeout(this.timer);
    void client?.end();
    client?.connection.stream.destroy();
  }
}
