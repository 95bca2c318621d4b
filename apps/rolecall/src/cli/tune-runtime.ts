import { executionAsyncResource } from 'node:async_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves of the young generation. With much less, collecting it takes a noticeable share of a check. */
const YOUNG_BYTES = 12 * 1024 * 1024;
const LOOK_MS = 200;

/**
 * On a large machine V8 lets its heap grow to several times what is alive, which for a full cache is hundreds of
 * megabytes of garbage. An operator who passes heap flags of their own is left to them.
 */
export function tuneRuntime(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (!/heap.growing/.test(given)) setFlagsFromString('--heap-growing-percent=30');
  if (!/semi.space/.test(given)) capYoungGeneration();
  keepOneTick();
}

const kept: object[] = [];

/**
 * A full collection that finds no record of `process.nextTick` alive discards their hidden class. V8 then builds each
 * later one the slow way, for good, which costs every request a tenth of its time.
 */
function keepOneTick(): void {
  process.nextTick(() => kept.push(executionAsyncResource()));
}

/** `--max-semi-space-size` is read only before a program starts, but the growth factor is read at each growth. */
function capYoungGeneration(): void {
  let factor = 0;
  const allow = (wanted: number): void => {
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${(factor = wanted)}`);
  };
  allow(1);
  setInterval(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
    allow((young?.space_size ?? 0) < YOUNG_BYTES ? 2 : 1);
  }, LOOK_MS).unref();
}
