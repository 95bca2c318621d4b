import { performance } from 'node:perf_hooks';

/** All the time and scheduling that the change and cache code uses, so that a simulation can drive it. */
export interface Clock {
  /** Monotonic milliseconds. */
  now(): number;
  /** Epoch milliseconds. */
  wall(): number;
  /** Returns a function that cancels the task. */
  after(ms: number, task: () => void): () => void;
  /** Runs the task once the requests that have already arrived have been read. */
  soon(task: () => void): void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  wall: () => Date.now(),
  after(ms, task) {
    const timer = setTimeout(task, ms);
    return () => clearTimeout(timer);
  },
  soon: (task) => void setImmediate(task),
};
