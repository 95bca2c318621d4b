import { Database } from './database.js';
import { Redis } from './redis.js';
import { Replica } from './replica.js';
import { Stream } from './stream.js';
import type { World } from './world.js';

/** Alters a replica before it starts. */
export type Sabotage = (replica: Replica, cluster: Cluster) => void;

export class Cluster {
  readonly database: Database;
  readonly stream: Stream;
  readonly redis: Redis;
  readonly replicas: Replica[] = [];
  private starts = 0;

  constructor(
    readonly world: World,
    private readonly sabotage?: Sabotage,
  ) {
    const { settings } = world.history;
    this.database = new Database(world);
    this.stream = new Stream(world);
    this.redis = new Redis(world);
    for (let index = 0; index < settings.replicas; index++) this.restart(index);
    this.database.onNotify = () => {
      for (const { host, changes } of this.replicas) {
        if (!host.reaches('postgres') || world.random.chance(settings.lostNotifies)) continue;
        host.after(world.latency(), () => void changes.sync());
      }
    };
  }

  restart(index: number) {
    this.replicas[index]?.kill();
    this.stream.revealRewind();
    const replica = (this.replicas[index] = new Replica(`${'ABC'[index]}${++this.starts}`, this));
    this.sabotage?.(replica, this);
    replica.start();
    return replica;
  }
}
