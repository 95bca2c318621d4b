import pg from 'pg';

const RETRY_MS = 500;
/** How often the listener looks for writers: while none is at work, and while one is. */
const QUIET_MS = 200;
const BUSY_MS = 10;
/** Notifications that follow each other more closely than this are a stream. */
const STREAM_MS = 50;
/** This many waiting rows always call for a barrier, well before a backlog would cost the whole cache. */
const MAX_ROWS = 300;
/** A glance reads the rows before it tries the lock. The last writer's commit may lie between, and takes one more. */
const GLANCES = 2;

/** Each writer holds this lock, shared, from its first change to its commit. Nobody ever waits for it. */
const LOOK = 'pg_current_snapshot()::text as moment, not pg_try_advisory_xact_lock(1919904869, 1) as busy';
const PROBE = { name: 'rolecall_probe', text: `select ${LOOK}` };
// The lock comes last, so that it is not held while the rows are read.
const GLANCE = {
  name: 'rolecall_glance',
  text: `select (select json_agg(user_id) from rolecall.waiting(${MAX_ROWS})) as users, ${LOOK}`,
};

interface Sight {
  readonly busy: boolean;
  /** Differs once a transaction has ended. */
  readonly moment: string;
  /** Whom the waiting rows name. A null stands for a change to more than one user. */
  readonly users?: readonly (string | null)[] | null;
}

/** What a replica knows that lets it put a barrier off. */
export interface Interest {
  /** Whether the outbox is known to be readable. */
  hasOutbox(): boolean;
  isCached(userId: string): boolean;
}

const IN_EVERYTHING: Interest = { hasOutbox: () => false, isCached: () => true };

async function see(client: pg.Client, statement: pg.QueryConfig): Promise<Sight> {
  return (await client.query<Sight>(statement)).rows[0] ?? { busy: false, moment: '' };
}

/**
 * Calls for a barrier when the outbox has news. This only saves the wait for the next regular one, so a lost connection
 * costs no more. Only one writer at a time notifies, so while others are at work the listener reads the outbox itself.
 */
export class OutboxListener {
  private client: pg.Client | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The users whose changes were in the outbox at the last look. */
  private waiting: ReadonlySet<string | null> = new Set();

  constructor(
    private readonly settings: pg.ClientConfig,
    private readonly onNotify: () => void,
    /** Wraps what follows a notification, so that a busy replica may put it off. */
    private readonly pace: (task: () => void) => () => void = (task) => task,
    /** A stream of changes to uncached users waits for the regular barrier, which costs the database less. */
    private readonly interest: Interest = IN_EVERYTHING,
  ) {}

  start(): void {
    const client = (this.client = new pg.Client(this.settings));
    const restart = (): void => {
      if (this.client === client) this.restart();
    };

    let looking = true;
    let glancesOwed = 0;
    /** Whether the last rows that were seen called for a barrier. */
    let urgent = true;
    /** Whether a notification has called for one since the last look began. */
    let called = false;
    let notifiedAt = -Infinity;
    let calledAt = '';
    const lookNow = async (): Promise<void> => {
      clearTimeout(this.timer);
      const [isOwed, isRepeat] = [glancesOwed > 0, called];
      glancesOwed = Math.max(0, glancesOwed - 1);
      looking = true;
      called = false;
      const { busy, moment, users } = await (isOwed ? this.glance(client) : see(client, PROBE));
      if (this.client !== client) return;
      this.waiting = new Set(users);
      if (users) urgent = users.length >= MAX_ROWS || users.some((id) => id === null || this.interest.isCached(id));
      // Rows that cannot be drained, as while NATS is down, are not news each time that they are seen.
      if (users && urgent && !isRepeat && moment !== calledAt) {
        calledAt = moment;
        this.onNotify();
      }
      if (busy) glancesOwed = GLANCES;
      looking = false;
      this.timer = setTimeout(look, glancesOwed > 0 ? BUSY_MS : QUIET_MS);
    };
    const look = this.pace(() => {
      if (!looking && this.client === client) lookNow().catch(restart);
    });

    const call = this.pace(this.onNotify);

    client.on('error', restart).on('end', restart);
    client.on('notification', () => {
      const now = performance.now();
      const calls = urgent || now - notifiedAt > STREAM_MS;
      const isIdle = glancesOwed === 0;
      notifiedAt = now;
      glancesOwed = GLANCES;
      called ||= calls;
      if (calls) call();
      if (isIdle) look();
    });
    client
      .connect()
      .then(() => client.query('listen rolecall'))
      .then(() => (this.client === client ? lookNow() : undefined))
      .catch(restart);
  }

  /** Whether a change to the user was seen, and may be waiting for the regular barrier. */
  isWaiting(userId: string): boolean {
    return this.waiting.has(userId);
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

  /** An outbox that cannot be read may hold anything. What is wrong with it is for the barrier to find. */
  private async glance(client: pg.Client): Promise<Sight> {
    try {
      if (this.interest.hasOutbox()) return await see(client, GLANCE);
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) throw error;
    }
    return { ...(await see(client, PROBE)), users: [null] };
  }
}
