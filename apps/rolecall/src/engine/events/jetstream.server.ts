import { BaseRpcContext, Server, type CustomTransportStrategy } from '@nestjs/microservices';
import { lastValueFrom, type Observable } from 'rxjs';
import type { Change } from '#changes';
import type { ChangeFeed } from '../changes/change-feed.js';
import { deserializeEvent, deserializeResourceEvent } from './event.deserializer.js';

export const JETSTREAM = Symbol('JETSTREAM');

/**
 * Gives every event in the stream to its `@EventPattern` handler, in order and on every replica. Nest's own NATS
 * transport cannot: it has no replay, and gives an event to one member of a queue group.
 */
export class JetStreamServer extends Server implements CustomTransportStrategy {
  override transportId = JETSTREAM;
  override readonly propagatesEventHandlerErrors = true;

  constructor(private readonly feed: ChangeFeed) {
    super();
  }

  async listen(ready: (error?: unknown) => void): Promise<void> {
    await this.feed.start((subject, data) => this.dispatch(subject, data)).then(() => ready(), ready);
  }

  close(): void {
    // Checks that are still draining need the stream, so it is the engine that stops following it.
  }

  on(): never {
    throw new Error('This transport emits no status events.');
  }

  unwrap(): never {
    throw new Error('This transport does not expose its connection.');
  }

  private async dispatch(subject: string, data: Uint8Array): Promise<Change | undefined> {
    const type = this.feed.eventTypes.get(subject);
    if (type === undefined) return undefined;
    const handler = this.getHandlerByPattern(type);
    if (!handler) throw new Error(`nothing handles ${type}`);
    const payload = type === 'resource.changed' ? deserializeResourceEvent(data) : deserializeEvent(data);
    const result: unknown = await handler(payload, new BaseRpcContext([subject]));
    return lastValueFrom(this.transformToObservable(result) as Observable<Change>).catch((error: unknown) => {
      throw new Error((error as { message?: string }).message);
    });
  }
}
