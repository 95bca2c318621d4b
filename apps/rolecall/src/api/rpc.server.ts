import { Server } from '@nestjs/microservices';

/** The base of the gRPC and NATS strategies. They answer through `Dispatcher` and use none of Nest's handlers. */
export abstract class RpcServer extends Server {
  private closing?: Promise<void>;

  /** @param graceMs How long a stop waits for requests in flight. */
  constructor(private readonly graceMs: number) {
    super();
  }

  /** Stops taking requests and lets those in flight finish. Nest calls it again when the application closes. */
  close(): Promise<void> {
    return (this.closing ??= this.stop());
  }

  on(): never {
    throw new Error('This transport emits no events.');
  }

  unwrap(): never {
    throw new Error('This transport does not expose its connection.');
  }

  protected abstract stop(): Promise<void>;

  /** Waits for `work`, but never so long that a stuck peer holds up the stop. */
  protected async atMost(work: Promise<unknown> | undefined, ms = this.graceMs): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, ms)))]).finally(() =>
      clearTimeout(timer),
    );
  }
}
