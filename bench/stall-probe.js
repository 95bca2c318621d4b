// Preloaded into a replica. At each SIGUSR2 it prints the event loop's longest stall since the one before.
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setInterval } from 'node:timers';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  let [last, longest] = [performance.now(), 0];
  const tick = () => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  setInterval(tick, 1).unref();
  process.on('SIGUSR2', () => {
    tick();
    process.stdout.write(`longest stall ${longest}\n`);
    longest = 0;
  });
}
