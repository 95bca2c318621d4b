const WINDOW_MS = 250;
const BUSY = 0.6;
const BUSY_DELAY_MS = 40;

/**
 * Runs the task at once, unless the event loop has been mostly busy. Then calls share one run, a little later: a
 * barrier for every NOTIFY would take time from checks just when there is none to spare.
 */
export function paced(task: () => void): () => void {
  let since = performance.eventLoopUtilization();
  let busy = false;
  let timer: NodeJS.Timeout | undefined;
  const run = (): void => {
    timer = undefined;
    task();
  };
  return () => {
    const { idle, active, utilization } = performance.eventLoopUtilization(since);
    if (idle + active >= WINDOW_MS) [since, busy] = [performance.eventLoopUtilization(), utilization > BUSY];
    if (busy) timer ??= setTimeout(run, BUSY_DELAY_MS).unref();
    else task();
  };
}
