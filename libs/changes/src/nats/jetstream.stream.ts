import {
  AckPolicy,
  DeliverPolicy,
  jetstreamManager,
  type ConsumerMessages,
  type JetStreamManager,
  type PubAck,
  type StreamInfo,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { encodeAnnouncement } from '../change.js';
import type { ChangeStream, StreamHead, StreamMessage, Subscription } from '../stream.js';
import type { NatsLink } from './nats-link.js';
import { StreamProbe } from './stream-probe.js';
import { captures, ensureStream, findStream, newDescription, type StreamLayout } from './stream-setup.js';

const REQUEST_TIMEOUT_MS = 1000;
/** How often a stream that does not itself capture every subject is checked against the streams that do. */
const REPLAN_MS = 5000;

/** The change stream on NATS JetStream. */
export class JetStreamStream implements ChangeStream {
  private managed: { connection: NatsConnection; manager: JetStreamManager; probe: StreamProbe } | undefined;
  private plannedAt = -Infinity;
  /** Whether the stream had several copies when it was last seen. */
  private replicated = false;

  constructor(
    private readonly link: NatsLink,
    private readonly layout: StreamLayout,
  ) {}

  async head(): Promise<StreamHead> {
    const { breaks } = this.link;
    const server = this.link.current().info;
    const { created, config, state, cluster } = await this.currentInfo();
    if (breaks !== this.link.breaks) throw new Error('the connection was lost');
    // With no leader, a follower answers from its own copy, which may be behind.
    if (cluster?.name && !cluster.leader) throw new Error(`the stream ${config.name} has no leader`);
    // A lone server may restart without its last messages, and then hand out their positions again.
    const run = config.num_replicas > 1 ? '' : (cluster?.name && cluster.leader) || server?.server_id;
    const name = `${config.name}@${new Date(created).toISOString()}`;
    const identity = JSON.stringify([name, run, config.description, config.subjects]);
    return { name, identity, first: state.first_seq, last: state.last_seq };
  }

  async publish(data: Uint8Array): Promise<void> {
    await this.append(data);
  }

  /**
   * The client's ordered consumer would move on to a recreated stream without a word. This one dies with its stream,
   * and the ledger treats any message that it loses as a gap.
   */
  async follow(
    identity: string,
    from: number,
    deliver: (message: StreamMessage) => Promise<void>,
  ): Promise<Subscription> {
    const { breaks } = this.link;
    const manager = await this.manager();
    const info = await manager.consumers.add(this.layout.name, {
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: from,
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(30_000),
      mem_storage: true,
      num_replicas: 1,
    });
    if ((await this.head()).identity !== identity) throw new Error('the stream was replaced');
    const consumer = manager.jetstream().consumers.getConsumerFromInfo(info);
    const messages = await consumer.consume({ max_messages: 500, expires: 10_000, abort_on_missing_resource: true });
    let ended = false;
    const end = (): boolean => (ended = true);
    this.pump(messages, deliver).then(end, end);
    return {
      startedEmpty: info.num_pending === 0,
      isAlive: () => !ended && breaks === this.link.breaks,
      stop() {
        messages.stop();
        consumer.delete().catch(() => undefined); // The server removes an idle consumer by itself.
      },
    };
  }

  async renounce(): Promise<void> {
    await (await this.manager()).streams.update(this.layout.name, { description: newDescription() });
  }

  private async pump(messages: ConsumerMessages, deliver: (message: StreamMessage) => Promise<void>): Promise<void> {
    for await (const { subject, data, info } of messages) {
      await deliver({
        position: info.streamSequence,
        subject: subject === this.layout.ownSubject ? undefined : subject,
        data,
        publishedAt: info.timestampNanos / 1e6,
        isLast: info.pending === 0,
      });
    }
  }

  private async append(data: Uint8Array): Promise<PubAck> {
    const client = (await this.manager()).jetstream();
    try {
      return await client.publish(this.layout.ownSubject, data);
    } catch (error) {
      // The stream may be gone, and this makes it again for the next attempt.
      await this.info();
      // The client's word for any publish that nobody takes. JetStream has just answered, so it is not that.
      if (error instanceof Error && error.name === 'JetStreamNotEnabled') {
        throw new Error(`the stream ${this.layout.name} has no leader`, { cause: error });
      }
      throw error;
    }
  }

  /**
   * A leader answers for its stream from its own copy, and goes on doing so for seconds after it was cut off or
   * replaced. It cannot have a message acknowledged, which takes a majority. So an empty announcement is published
   * first, and only an answer that includes it is believed.
   */
  private async currentInfo(): Promise<StreamInfo> {
    if (!this.replicated) {
      const info = await this.info();
      if (info.config.num_replicas <= 1) return info;
    }
    const { seq } = await this.append(encodeAnnouncement({ changes: [], at: Date.now() }));
    const info = await this.info();
    this.replicated = info.config.num_replicas > 1;
    if (info.state.last_seq < seq)
      throw new Error(`a server that is behind answered for the stream ${info.config.name}`);
    return info;
  }

  private async info(): Promise<StreamInfo> {
    const { name, ownSubject, eventSubjects } = this.layout;
    const manager = await this.manager();
    const info = (await this.managed?.probe.ask()) ?? (await findStream(manager, name));
    if (info && captures(info, ownSubject)) {
      const whole = eventSubjects.every((subject) => captures(info, subject));
      if (whole || (info.config.sources && performance.now() - this.plannedAt < REPLAN_MS)) return info;
    }
    await ensureStream(manager, this.layout, Boolean(this.link.current().info?.cluster));
    this.plannedAt = performance.now();
    return manager.streams.info(name);
  }

  private async manager(): Promise<JetStreamManager> {
    const connection = this.link.current();
    if (this.managed?.connection !== connection) {
      const manager = await jetstreamManager(connection, { timeout: REQUEST_TIMEOUT_MS });
      this.managed = { connection, manager, probe: new StreamProbe(connection, this.layout.name, REQUEST_TIMEOUT_MS) };
    }
    return this.managed.manager;
  }
}
