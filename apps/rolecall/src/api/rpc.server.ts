import { Server } from '@nestjs/microservices';

/** The base of the gRPC and NATS strategies. They answer through `Dispatcher` and use none of Nest's handlers. */
export abstract class RpcServer extends Server {
  private closing?: Promise<void>;

  /** @param graceMs How long a stop waits for requests in flight. */
  constructor(protected readonly graceMs: number) {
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
}
