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
const BUSY = 'not pg_try_advisory_xact_lock(1919904869, 1) as busy';
const PROBE = { name: 'rolecall_probe', text: `select ${BUSY}` };
const GLANCE = {
  name: 'rolecall_glance',
  text: `select ${BUSY}, (select json_agg(user_id) from rolecall.waiting(${MAX_ROWS})) as users`,
};

interface Sight {
  readonly busy: boolean;
  /** Whom the waiting rows name. A null stands for a change to more than one user. */
  readonly users?: readonly (string | null)[] | null;
}

async function see(client: pg.Client, statement: pg.QueryConfig): Promise<Sight> {
  try {
    return (await client.query<Sight>(statement)).rows[0] ?? { busy: false };
  } catch (error) {
    // What is wrong with an outbox that cannot be read is for the barrier to find.
    if (statement === GLANCE && error instanceof pg.DatabaseError) return { busy: false, users: [null] };
    throw error;
  }
}

/**
 * Calls for a barrier when the outbox has news. This only saves the wait for the next regular one, so a lost connection
 * costs no more. Only one writer at a time notifies, so while others are at work the listener reads the outbox itself.
 */
export class OutboxListener {
  private client: pg.Client | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: pg.ClientConfig,
    private readonly onNotify: () => void,
    /** Wraps the look for writers, so that a busy replica may put it off. */
    private readonly pace: (task: () => void) => () => void = (task) => task,
    /** A stream of changes to other users, such as sign-ups, waits for the regular barrier: it costs the database less. */
    private readonly isCached: (userId: string) => boolean = () => true,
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
    const lookNow = async (): Promise<void> => {
      clearTimeout(this.timer);
      const [statement, isRepeat] = [glancesOwed > 0 ? GLANCE : PROBE, called];
      glancesOwed = Math.max(0, glancesOwed - 1);
      looking = true;
      called = false;
      const { busy, users } = await see(client, statement);
      if (this.client !== client) return;
      if (users) urgent = users.length >= MAX_ROWS || users.some((id) => id === null || this.isCached(id));
      if (users && urgent && !isRepeat) this.onNotify();
      if (busy) glancesOwed = GLANCES;
      looking = false;
      this.timer = setTimeout(look, glancesOwed > 0 ? BUSY_MS : QUIET_MS);
    };
    const look = this.pace(() => {
      if (!looking && this.client === client) lookNow().catch(restart);
    });

    client.on('error', restart).on('end', restart);
    client.on('notification', () => {
      const now = performance.now();
      const calls = urgent || now - notifiedAt > STREAM_MS;
      const isIdle = glancesOwed === 0;
      notifiedAt = now;
      glancesOwed = GLANCES;
      called ||= calls;
      if (calls) this.onNotify();
      if (isIdle) look();
    });
    client
      .connect()
      .then(() => client.query('listen rolecall'))
      .then(() => (this.client === client ? lookNow() : undefined))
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
