import { StampedCache, Verifier, type Subject } from '#cache';
import { ChangeTracker, type ChangeStream, type Outbox } from '#changes';
import type { Database } from './database.js';
import type { Facts } from './history.js';
import { nameOf } from './names.js';
import type { Redis } from './redis.js';
import type { Stream } from './stream.js';
import { Host, type World } from './world.js';

const log = { info() {}, warn() {}, error() {} };

/** The real tracker, cache and verifier, wired as the service wires them. */
export class Replica {
  readonly host: Host;
  readonly stream: ChangeStream;
  readonly outbox: Outbox;
  readonly changes: ChangeTracker;
  readonly cache: StampedCache<Facts>;
  readonly verifier: Verifier<Facts>;

  constructor(
    name: string,
    private readonly cluster: { world: World; database: Database; stream: Stream; redis: Redis },
  ) {
    const { world, database } = cluster;
    const { history, time } = world;
    const { boundMs, capacity, ttlMs, staleIfErrorMs, maxEntries } = history.settings;
    const clock = (this.host = new Host(name, world));
    const stream = (this.stream = cluster.stream.clientFor(clock));
    const outbox = (this.outbox = database.outboxFor(clock));
    const origin = database.originFor(clock);
    const changes = (this.changes = new ChangeTracker({ stream, outbox, clock, log, boundMs, capacity }));
    changes.follower.readEvent = async (_subject, data) => JSON.parse(data.toString());
    const store = cluster.redis.clientFor(clock);
    const loads = { size: 3, concurrency: 3, queue: 100, waitMs: 2000 };
    this.cache = new StampedCache({
      origin,
      changes,
      clock,
      store,
      prefix: 'p',
      ttlMs,
      staleIfErrorMs,
      maxEntries,
      loads,
    });
    const onMismatch = () => history.mismatches.push({ process: name, at: time.now });
    this.verifier = new Verifier({ memory: this.cache.memory, origin, changes, clock, perSecond: 5, onMismatch });
  }

  start() {
    void this.changes.start();
    this.verifier.start();
  }

  kill() {
    const { history } = this.cluster.world;
    this.host.dead = true;
    history.count(`memory hits with ${history.settings.mode}`, this.cache.lookups.memory.hit);
    history.count(`Redis hits with ${history.settings.mode}`, this.cache.lookups.redis.hit);
    history.count('verified entries', this.verifier.verified);
  }

  /** A request to a paused process counts from when the process reads it, which is the stricter of the two. */
  check(subject: Subject, strong: boolean) {
    if (this.host.isPaused()) return void this.host.soon(() => this.check(subject, strong));
    const { history, time } = this.cluster.world;
    const askedAt = time.now;
    const record = (facts: Facts, stale: boolean) => {
      const process = this.host.name;
      history.checks.push({ process, subject: nameOf(subject), strong, askedAt, answeredAt: time.now, facts, stale });
    };
    const warm = strong ? undefined : this.cache.peek(subject.userId, subject.organizationId, subject.resource);
    if (warm && subject.resource) history.count(`memory hits on resources with ${history.settings.mode}`);
    if (warm) return record(warm, false);
    const held = strong && this.cache.memory.about(subject);
    this.cache.get(subject, strong).then(
      ({ value, stale }) => {
        if (held && held.value === value) history.count('strong answers from cache');
        if (value.rows.some(({ missing }) => missing)) history.count('answers with a missing resource');
        if (stale) history.count('stale answers');
        record(value, stale);
      },
      () => history.count('refusals'),
    );
  }
}
