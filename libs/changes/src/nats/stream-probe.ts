import type { StreamInfo } from '@nats-io/jetstream';
import { createInbox, type Msg, type NatsConnection } from '@nats-io/transport-node';

/**
 * Asks for a stream's info, as every barrier does. The client's own request builds an error with a stack trace even
 * when it succeeds, which costs more than the round trip.
 */
export class StreamProbe {
  private readonly inbox = createInbox();
  /** By reply subject. None is used twice, so a late answer never passes for that to a later question. */
  private readonly waiting = new Map<string, (message: Msg) => void>();
  private asked = 0;

  constructor(
    private readonly connection: NatsConnection,
    private readonly name: string,
    private readonly timeoutMs: number,
  ) {
    connection.subscribe(`${this.inbox}.*`, {
      callback: (error, message) => {
        if (!error) this.waiting.get(message.subject)?.(message);
      },
    });
  }

  /** Undefined if the server answers with anything else, which the client is better at explaining. */
  async ask(): Promise<StreamInfo | undefined> {
    const reply = `${this.inbox}.${++this.asked}`;
    let timer: NodeJS.Timeout | undefined;
    try {
      const message = await new Promise<Msg>((resolve, reject) => {
        timer = setTimeout(() => reject(new Error('timeout')), this.timeoutMs);
        this.waiting.set(reply, resolve);
        this.connection.publish(`$JS.API.STREAM.INFO.${this.name}`, undefined, { reply });
      });
      const answer = message.data.length > 0 ? message.json<StreamInfo | { error: unknown }>() : undefined;
      return answer && !('error' in answer) ? answer : undefined;
    } finally {
      clearTimeout(timer);
      this.waiting.delete(reply);
    }
  }
}
