import type { Msg, NatsConnection, Subscription } from '@nats-io/transport-node';
import type { CustomTransportStrategy } from '@nestjs/microservices';
import type { NatsLink } from '#changes';
import { atMost } from '../at-most.js';
import { RpcServer } from '../rpc.server.js';
import type { NatsResponder } from './nats.responder.js';

const QUEUE_GROUP = 'rolecall';

/** How long a stop waits for a round trip to a NATS server that may be down. */
const ROUND_TRIP_MS = 1000;

export class NatsRpcServer extends RpcServer implements CustomTransportStrategy {
  override transportId = Symbol('nats-rpc');

  private connection?: NatsConnection;
  private subscription?: Subscription;
  private stopping = false;
  private inFlight = 0;
  private onIdle?: () => void;

  constructor(
    private readonly link: Pick<NatsLink, 'onConnection'>,
    private readonly responder: NatsResponder,
    graceMs: number,
  ) {
    super(graceMs);
  }

  /** Does not need NATS to be up: the subscription is made whenever there is a connection. */
  listen(callback: () => void): void {
    this.link.onConnection((connection) => this.subscribe(connection));
    // Once the server has the subscription, a request sent right after the start finds a responder.
    void this.roundTrip(this.connection?.flush()).then(() => callback());
  }

  protected async stop(): Promise<void> {
    this.stopping = true;
    // Unlike unsubscribing, draining still delivers what the server had already sent to this replica.
    await this.roundTrip(this.subscription?.drain());
    if (this.inFlight > 0) await atMost(this.graceMs, new Promise<void>((resolve) => (this.onIdle = resolve)));
    await this.roundTrip(this.connection?.flush());
  }

  private subscribe(connection: NatsConnection): void {
    if (this.stopping || connection.isClosed()) return;
    const { subject } = this.responder;
    this.connection = connection;
    this.subscription = connection.subscribe(subject, {
      queue: QUEUE_GROUP,
      callback: (error, message) => {
        if (error) this.logger.error({ err: error, subject, msg: 'NATS refused the subscription for requests' });
        // Without a reply subject nobody waits for the answer.
        else if (message.reply) void this.handle(message, connection);
      },
    });
  }

  private async handle(message: Msg, connection: NatsConnection): Promise<void> {
    this.inFlight++;
    try {
      await this.responder.respond(message, connection);
    } catch (error) {
      this.logger.warn({ err: error, msg: 'A NATS reply could not be sent' });
    } finally {
      if (--this.inFlight === 0) this.onIdle?.();
    }
  }

  /** A failure means that the connection is lost, which the link reports. */
  private roundTrip(work: Promise<void> | undefined): Promise<boolean> {
    return atMost(ROUND_TRIP_MS, work).catch(() => false);
  }
}
