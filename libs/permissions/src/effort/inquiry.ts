import { isDeepStrictEqual } from 'node:util';
import { RolecallError } from '#operations';
import { unavailable } from '../unavailable.js';
import { Effort, type Connection } from './effort.js';

const CHANGED = new RolecallError(
  'unavailable',
  'The roles changed while the request was being decided, so there is no answer that can be trusted. Try again.',
);

/** A list or a search. It reads current facts, but they may be older than the bound by the time that it answers. */
export class Inquiry extends Effort {
  readonly #premises: (() => Promise<boolean>)[] = [];

  /** The answer of `work`, unless it comes after the bound and what it rests on has changed. */
  static async answer<Answer>(
    { boundMs, connection }: { boundMs: number; connection: Connection | undefined },
    work: (inquiry: Inquiry) => Promise<Answer>,
  ): Promise<Answer> {
    const began = performance.now();
    const inquiry = new Inquiry(connection);
    const answer = await work(inquiry);
    if (performance.now() - began < boundMs) return answer;
    const held = await Promise.all(inquiry.#premises.map((holds) => holds())).catch((error: unknown) => {
      throw unavailable(error);
    });
    if (held.includes(false)) throw CHANGED;
    return answer;
  }

  restsOn<Facts>(facts: Facts, readAgain: () => Promise<Facts>): void {
    this.#premises.push(async () => isDeepStrictEqual(await readAgain(), facts));
  }

  /** Reads something that the answer will rest on. */
  async read<Facts>(read: () => Promise<Facts>): Promise<Facts> {
    const facts = await read();
    this.restsOn(facts, read);
    return facts;
  }
}
