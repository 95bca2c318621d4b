/**
 * Runs `work` under a clock that only `tick` moves, by a millisecond each time. Returns how many ticks there were, and
 * the most within one turn of the event loop, so that no test depends on the machine's speed.
 */
export async function countTurns<Result>(work: (tick: () => void) => Promise<Result>) {
  const counts = { ticks: 0, mostInOneTurn: 0 };
  let inTurn = 0;
  const tick = () => {
    if (inTurn++ === 0) setImmediate(() => (inTurn = 0));
    counts.ticks++;
    counts.mostInOneTurn = Math.max(counts.mostInOneTurn, inTurn);
  };
  const began = performance.now();
  Object.defineProperty(performance, 'now', { configurable: true, value: () => began + counts.ticks });
  try {
    const result = await work(tick);
    return { result, ...counts };
  } finally {
    Reflect.deleteProperty(performance, 'now');
  }
}
