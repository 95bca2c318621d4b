import type { Problems } from '../document/problems.js';
import { KIND_LABELS } from '../kind-labels.js';
import type { Entry, Grant, Grants } from '../model.js';
import { didYouMean, quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import type { Draft } from './entry.reader.js';
import type { Budget } from './limits.js';

const GRANTS_PER_STEP = 1000;

/** Applies `inherits`, then `except`, among the entries of one kind. */
export class Inheritance {
  readonly #done = new Map<Draft, Entry>();
  readonly #path: Draft[] = [];

  constructor(
    private readonly drafts: ReadonlyMap<string, Draft>,
    private readonly budget: Budget,
    private readonly problems: Problems,
  ) {}

  *flatten(draft: Draft): Steps<Entry> {
    const known = this.#done.get(draft);
    if (known) return known;
    this.#path.push(draft);
    const sources = [draft, ...(yield* this.#parents(draft))];
    this.#path.pop();
    const merge = (key: Grant['key']): Steps<Grants> =>
      this.#merge(
        draft,
        sources.map((source) => source[key]),
      );
    const entry = Object.freeze({
      kind: draft.kind,
      name: draft.name.text,
      allow: yield* merge('allow'),
      below: yield* merge('below'),
    });
    this.#done.set(draft, entry);
    return entry;
  }

  *#parents(draft: Draft): Steps<Entry[]> {
    const parents: Entry[] = [];
    for (const name of draft.inherits) {
      const parent = this.drafts.get(name.text);
      if (!parent) {
        const hint = didYouMean(name.text, this.drafts.keys());
        this.problems.add(name, `Unknown ${KIND_LABELS[draft.kind]} ${quote(name.text)}.${hint}`);
      } else if (this.#path.includes(parent)) {
        const cycle = [...this.#path.slice(this.#path.indexOf(parent)), parent].map((step) => quote(step.name.text));
        this.problems.add(name, `Inheritance cycle: ${cycle.join(' inherits ')}.`);
      } else parents.push(yield* this.flatten(parent));
      yield;
    }
    return parents;
  }

  *#merge(draft: Draft, sources: readonly Grants[]): Steps<Grants> {
    // Sets, because a grant that arrives by two paths would otherwise double at every level.
    const merged = new Map<string, Set<Grant>>();
    let inStep = 0;
    for (const source of sources) {
      for (const [permission, grants] of source) {
        this.budget.spend(grants.length, draft.name);
        if ((inStep += grants.length) > GRANTS_PER_STEP) {
          inStep = 0;
          yield;
        }
        if (draft.except.has(permission)) continue;
        const set = merged.get(permission) ?? new Set();
        for (const grant of grants) set.add(grant);
        merged.set(permission, set);
      }
    }
    return new Map(Array.from(merged, ([permission, grants]) => [permission, Object.freeze([...grants])]));
  }
}
