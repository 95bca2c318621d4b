import type { Problems } from '../document/problems.js';
import type { Entry, Grant, Grants } from '../model.js';
import { didYouMean, quote } from '../nearest.js';
import { KINDS, type Draft } from './entry.reader.js';
import type { Budget } from './limits.js';

/** Applies `inherits`, then `except`, among the entries of one kind. */
export class Inheritance {
  readonly #done = new Map<Draft, Entry>();
  readonly #path: Draft[] = [];

  constructor(
    private readonly drafts: ReadonlyMap<string, Draft>,
    private readonly budget: Budget,
    private readonly problems: Problems,
  ) {}

  flatten(draft: Draft): Entry {
    const known = this.#done.get(draft);
    if (known) return known;
    this.#path.push(draft);
    const sources = [draft, ...this.#parents(draft)];
    this.#path.pop();
    const merge = (key: Grant['key']): Grants =>
      this.#merge(
        draft,
        sources.map((source) => source[key]),
      );
    const entry = Object.freeze({
      kind: draft.kind,
      name: draft.name.text,
      allow: merge('allow'),
      below: merge('below'),
    });
    this.#done.set(draft, entry);
    return entry;
  }

  #parents(draft: Draft): Entry[] {
    return draft.inherits.flatMap((name) => {
      const parent = this.drafts.get(name.text);
      if (!parent) {
        const hint = didYouMean(name.text, this.drafts.keys());
        this.problems.add(name, `Unknown ${KINDS[draft.kind].label} ${quote(name.text)}.${hint}`);
        return [];
      }
      const start = this.#path.indexOf(parent);
      if (start < 0) return this.flatten(parent);
      const cycle = [...this.#path.slice(start), parent].map((step) => quote(step.name.text));
      this.problems.add(name, `Inheritance cycle: ${cycle.join(' inherits ')}.`);
      return [];
    });
  }

  #merge(draft: Draft, sources: readonly Grants[]): Grants {
    // Sets, because a grant that arrives by two paths would otherwise double at every level.
    const merged = new Map<string, Set<Grant>>();
    for (const source of sources) {
      for (const [permission, grants] of source) {
        this.budget.spend(grants.length, draft.name);
        if (draft.except.has(permission)) continue;
        const set = merged.get(permission) ?? new Set();
        for (const grant of grants) set.add(grant);
        merged.set(permission, set);
      }
    }
    return new Map(Array.from(merged, ([permission, grants]) => [permission, Object.freeze([...grants])]));
  }
}
