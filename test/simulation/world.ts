import type { Clock } from '#changes';
import type { History } from './history.js';
import type { Random } from './random.js';
import { Scheduler } from './scheduler.js';

/** The wall clock at the start of a history. */
export const START = 1_800_000_000_000;
const FAILURE = new Error('the call failed');

export type Dependency = 'postgres' | 'nats' | 'redis';
export type Trouble = `${Dependency} ${'down' | 'slow' | 'loses replies'}` | `consumers ${'stall' | 'are sloppy'}`;

/** The time, the luck and the troubles that everything in one history shares. */
export class World {
  readonly time = new Scheduler();
  /** Set when the faults are over. */
  calm = false;
  readonly troubledUntil: Partial<Record<Trouble, number>> = {};

  constructor(
    readonly random: Random,
    readonly history: History,
  ) {}

  has(trouble: Trouble) {
    return !this.calm && this.time.now < (this.troubledUntil[trouble] ?? 0);
  }

  latency(slow = false, worstMs = 120) {
    const { random } = this;
    if (slow) return random.between(20, 600);
    return random.between(0.1, !this.calm && random.chance(this.history.settings.slowness) ? worstMs : 2);
  }

  note(text: string) {
    this.history.notes.push({ at: this.time.now, text });
  }
}

const TROUBLES = {
  postgres: { down: 'postgres down', slow: 'postgres slow', lossy: 'postgres loses replies' },
  nats: { down: 'nats down', slow: 'nats slow', lossy: 'nats loses replies' },
  redis: { down: 'redis down', slow: 'redis slow', lossy: 'redis loses replies' },
} as const;

/** One run of a replica's process: its clock, and its side of the network. */
export class Host implements Clock {
  dead = false;
  readonly cutUntil = { postgres: 0, nats: 0, redis: 0 };
  private pausedUntil = 0;
  private offset: number;

  constructor(
    readonly name: string,
    private readonly world: World,
  ) {
    this.offset = world.random.between(0, 50_000) - world.time.now;
  }

  now() {
    return this.world.time.now + this.offset;
  }

  wall() {
    return START + this.world.time.now;
  }

  after(ms: number, task: () => void) {
    const { time } = this.world;
    let cancelled = false;
    const run = () => {
      if (cancelled || this.dead) return;
      // A process wakes to its timers and its sockets in no particular order.
      if (this.isPaused()) time.at(this.pausedUntil + this.world.random.next(), run);
      else task();
    };
    time.after(ms, run);
    return () => void (cancelled = true);
  }

  soon(task: () => void) {
    this.after(0.01, task);
  }

  isPaused() {
    return this.world.time.now < this.pausedUntil;
  }

  /** In a suspended machine, the monotonic clock stands still too. */
  pause(ms: number, suspended: boolean) {
    if (this.isPaused()) return;
    this.pausedUntil = this.world.time.now + ms;
    if (suspended) this.offset -= ms;
  }

  reaches(dependency: Dependency) {
    const { world } = this;
    return world.calm || (!world.has(TROUBLES[dependency].down) && world.time.now >= this.cutUntil[dependency]);
  }

  /** The work is done at one instant, with latency before and after it. It may be done though the call fails. */
  call<Result>(dependency: Dependency, work: () => Result, worstMs?: number) {
    const { world } = this;
    const { slow, lossy } = TROUBLES[dependency];
    return new Promise<Result>((resolve, reject) => {
      const fail = () => this.after(world.random.pick([1, 1, 250, 1000]), () => reject(FAILURE));
      world.time.after(world.latency(world.has(slow), worstMs), () => {
        if (!this.reaches(dependency)) return fail();
        const result = work();
        if (world.has(lossy) && world.random.chance(0.5)) fail();
        else this.after(world.latency(world.has(slow), worstMs), () => resolve(result));
      });
    });
  }
}
