import { nextTick } from 'node:process';

const settled = Promise.resolve();

/** Virtual time. Between two tasks, every promise that can settle has settled. */
export class Scheduler {
  now = 0;
  /** The next task is last. Tasks due at the same time keep their order. */
  private readonly tasks: { at: number; run: () => void }[] = [];
  private ended = false;

  at(at: number, run: () => void) {
    const { tasks } = this;
    const task = { at: at < this.now ? this.now : at, run };
    let index = tasks.length;
    for (; index > 0 && tasks[index - 1].at <= task.at; index--) tasks[index] = tasks[index - 1];
    tasks[index] = task;
  }

  after(ms: number, run: () => void) {
    this.at(this.now + ms, run);
  }

  end() {
    this.ended = true;
  }

  run() {
    return new Promise<void>((resolve, reject) => {
      // A tick that is queued from a microtask runs once there are no microtasks left.
      const resume = () => nextTick(step);
      const step = () => {
        const task = this.ended ? undefined : this.tasks.pop();
        if (!task) return resolve();
        this.now = task.at;
        try {
          task.run();
          settled.then(resume);
        } catch (error) {
          reject(error);
        }
      };
      step();
    });
  }
}
