import type { Grant } from '../model.js';

/** The conditions of which any one grants a permission, sorted. Empty when it needs none. */
export type Conditions = readonly string[];

/** Null when nothing grants it. */
export function conditionsOf(grants: readonly Grant[] = []): Conditions | null {
  if (grants.length === 0) return null;
  const sources = grants.flatMap(({ condition }) => condition?.source.trim() ?? []);
  return sources.length < grants.length ? [] : [...new Set(sources)].sort();
}

export type ChangeKind = 'gains' | 'loses' | 'changes';

/** Undefined when the two are the same. Null stands for something that is not held. */
export function changeBetween<T>(before: T | null, after: T | null): ChangeKind | undefined {
  if (JSON.stringify(before) === JSON.stringify(after)) return undefined;
  return before === null ? 'gains' : after === null ? 'loses' : 'changes';
}

export interface NameChanges {
  readonly added: readonly string[];
  readonly removed: readonly string[];
}

export function nameChanges(before: readonly string[], after: readonly string[]): NameChanges {
  const [was, is] = [new Set(before), new Set(after)];
  return { added: after.filter((name) => !was.has(name)), removed: before.filter((name) => !is.has(name)) };
}

export function isSame({ added, removed }: NameChanges): boolean {
  return added.length + removed.length === 0;
}
