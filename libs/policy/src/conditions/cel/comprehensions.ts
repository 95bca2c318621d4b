import { attempt, fail, spend } from './meter.js';
import type { Frame, Program } from './program.js';
import { Dictionary, isList, itemAt, type Value } from './values.js';

export interface Loop {
  readonly range: Program;
  /** Where the frame holds the variable. */
  readonly slot: number;
  readonly scoped: readonly Program[];
  readonly stepsPerItem: number;
}

export function truth(value: Value): boolean {
  return typeof value === 'boolean' ? value : fail();
}

/** `all`, `exists`, `exists_one`, `filter` and `map`. */
export function comprehension(macro: string, { range, slot, scoped, stepsPerItem }: Loop): Program {
  const [first = fail, second] = scoped;
  const [filter, transform] = macro !== 'map' ? [first] : second ? [first, second] : [undefined, first];

  const begin = (frame: Frame): { count: number; passes: (index: number) => boolean } => {
    const collection = range(frame);
    const items = collection instanceof Dictionary ? collection.keys() : isList(collection) ? collection : fail();
    const passes = (index: number): boolean => {
      spend(stepsPerItem);
      frame.slots[slot] = itemAt(items, index);
      return !filter || truth(filter(frame));
    };
    return { count: items.length, passes };
  };

  if (macro === 'all' || macro === 'exists') {
    // As with `&&` and `||`, one deciding item outweighs any number of errors.
    const deciding = macro === 'exists';
    return (frame) => {
      const { count, passes } = begin(frame);
      let failed = false;
      for (let index = 0; index < count; index++) {
        const result = attempt(passes, index);
        if (result === deciding) return deciding;
        failed ||= result === undefined;
      }
      return failed ? fail() : !deciding;
    };
  }

  return (frame) => {
    const { count, passes } = begin(frame);
    const results: Value[] = [];
    for (let index = 0; index < count; index++) {
      if (passes(index)) results.push(transform ? transform(frame) : (frame.slots[slot] as Value));
    }
    return macro === 'exists_one' ? results.length === 1 : results;
  };
}
