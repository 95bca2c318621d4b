import { didYouMean, quote } from '../nearest.js';
import type { DocumentNode, MapEntry, Text } from './node.js';
import type { Problems } from './problems.js';

type MaybeNode = DocumentNode | undefined;

/**
 * Typed reads of parsed nodes. A wrong shape is reported and read as absent, so that reading goes on: call
 * `problems.throwIfAny()` before using any result. `what` names the value in messages.
 */
export class DocumentReader {
  constructor(readonly problems: Problems) {}

  /** A map whose keys the author chooses. A key with nothing after it is an empty map. */
  entries(node: MaybeNode, what: string): readonly MapEntry[] {
    if (node?.kind === 'map') return node.entries;
    if (!isBlank(node)) this.#mismatch(node, what, 'a map');
    return [];
  }

  /** A map with a fixed set of keys. */
  fields<Key extends string>(
    node: MaybeNode,
    what: string,
    keys: readonly Key[],
    required: readonly NoInfer<Key>[] = [],
  ): Partial<Record<Key, DocumentNode>> {
    const fields = Object.create(null) as Partial<Record<Key, DocumentNode>>;
    for (const { key, value } of this.entries(node, what)) {
      const known = keys.find((candidate) => candidate === key.text);
      if (known !== undefined) {
        fields[known] = value;
        continue;
      }
      const hint = didYouMean(key.text, keys) || ` The keys are ${keys.join(', ')}.`;
      this.problems.add(key, `Unknown key ${quote(key.text)} in ${what}.${hint}`);
    }
    if (node && (node.kind === 'map' || isBlank(node))) {
      for (const key of required) if (!fields[key]) this.problems.add(node, `Missing key ${quote(key)} in ${what}.`);
    }
    return fields;
  }

  list(node: MaybeNode, what: string): readonly DocumentNode[] {
    if (node?.kind === 'list') return node.items;
    this.#mismatch(node, what, 'a list');
    return [];
  }

  text(node: MaybeNode, what: string): Text | undefined {
    if (node?.kind === 'scalar' && typeof node.value === 'string' && node.value !== '') {
      return { text: node.value, line: node.line, column: node.column };
    }
    this.#mismatch(node, what, 'text');
    return undefined;
  }

  texts(node: MaybeNode, what: string): Text[] {
    const each = `an item of ${what}`;
    return this.list(node, what)
      .map((item) => this.text(item, each))
      .filter((text) => text !== undefined);
  }

  /** A whole number, zero or more. */
  count(node: MaybeNode, what: string): number | undefined {
    const value = node?.kind === 'scalar' ? node.value : undefined;
    if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
    this.#mismatch(node, what, 'a whole number, zero or more,');
    return undefined;
  }

  boolean(node: MaybeNode, what: string): boolean | undefined {
    if (node?.kind === 'scalar' && typeof node.value === 'boolean') return node.value;
    this.#mismatch(node, what, 'true or false');
    return undefined;
  }

  #mismatch(node: MaybeNode, what: string, expected: string): void {
    if (node) this.problems.add(node, `Expected ${expected} for ${what}, but found ${describe(node)}.`);
  }
}

export function isBlank(node: MaybeNode): boolean {
  return node === undefined || (node.kind === 'scalar' && node.value === null);
}

function describe(node: DocumentNode): string {
  if (node.kind !== 'scalar') return `a ${node.kind}`;
  if (node.value === null) return 'nothing';
  return typeof node.value === 'string'
    ? `the text ${quote(node.value)}`
    : `the ${typeof node.value} ${String(node.value)}`;
}
