import { RolecallClient } from '@rolecall/client';
import type { Pair } from '../dataset.js';
import type { Measure } from './sample.js';

const CALLERS = 256;

/** Callers that each await one `can()` after another, and know nothing of batches. Every answer is checked. */
export function clientMeasure(url: string, apiKey: string, pairs: Pair[]): Measure {
  const client = new RolecallClient({ url, apiKey });
  return async ({ seconds }) => {
    const start = performance.now();
    let asked = 0;
    const call = async () => {
      while (performance.now() - start < seconds * 1000) {
        const { check, allowed } = pairs[asked++ % pairs.length];
        if ((await client.can(check)) !== allowed) throw new Error('Wrong answer through the client.');
      }
    };
    await Promise.all(Array.from({ length: CALLERS }, call));
    return { rate: (asked * 1000) / (performance.now() - start) };
  };
}
