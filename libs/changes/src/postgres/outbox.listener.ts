import pg from 'pg';

const RETRY_MS = 500;

/** Hears the triggers' NOTIFY. This only saves the wait for the next poll, so a lost connection costs no more. */
export class OutboxListener {
  private client: pg.Client | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: pg.ClientConfig,
    private readonly onNotify: () => void,
  ) {}

  start(): void {
    const client = (this.client = new pg.Client(this.settings));
    const restart = (): void => {
      if (this.client !== client) return;
      this.stop();
      this.timer = setTimeout(() => this.start(), RETRY_MS);
    };
    client.on('notification', this.onNotify).on('error', restart).on('end', restart);
    client
      .connect()
      .then(() => client.query('listen rolecall'))
      .catch(restart);
  }

  stop(): void {
    const { client } = this;
    this.client = undefined;
    clearTimeout(this.timer);
    void client?.end();
    client?.connection.stream.destroy();
  }
}
