import { isAlias, isMap, isScalar, isSeq, type Alias, type ParsedNode, type YAMLMap } from 'yaml';
import { quote } from '../nearest.js';
import { MAX_DOCUMENT_BYTES } from './decode.js';
import { START, type Position } from './document.error.js';
import type { DocumentNode, MapEntry, ScalarNode } from './node.js';
import type { Problems } from './problems.js';

export const MAX_DEPTH = 32;
export const TOO_DEEP = `The file nests deeper than the limit of ${MAX_DEPTH} levels.`;
export const NO_BREAK_SPACE = 'This line holds a no-break space (U+00A0). Replace it with an ordinary one.';

interface Anchored {
  readonly node: DocumentNode;
  readonly size: number;
  readonly height: number;
}

/** Turns the YAML library's nodes into ours. An alias shares its anchor's node, but counts as if written out. */
export class TreeBuilder {
  readonly #anchors = new Map<string, Anchored>();
  #size = 0;
  #deepest = 0;

  constructor(
    private readonly locate: (offset: number) => Position,
    private readonly problems: Problems,
  ) {}

  build(source: ParsedNode | null, fallback: Position = START, depth = 0): DocumentNode {
    if (source === null) return { kind: 'scalar', value: null, line: fallback.line, column: fallback.column };
    const at = this.locate(source.range[0]);
    if (isAlias(source)) return this.#follow(source, at, depth);
    // YAML drops a lone "!" without a word, which would turn `when: ! a` into its opposite.
    if (source.tag === '!') this.problems.add(at, 'YAML reads ! as a tag. Put quotes around text that starts with !.');

    const [sizeBefore, deepestBefore] = [this.#size, this.#deepest];
    this.#deepest = depth;
    if (source.anchor) this.#anchors.delete(source.anchor);
    this.#grow(1 + (isScalar(source) ? source.source.length : 0), depth, at);

    let node: DocumentNode;
    if (isMap(source)) node = { kind: 'map', entries: this.#entries(source, at, depth + 1), ...at };
    else if (isSeq(source))
      node = { kind: 'list', items: source.items.map((i) => this.build(i, at, depth + 1)), ...at };
    else node = { kind: 'scalar', value: source.value as ScalarNode['value'], ...at };

    if (source.anchor) {
      this.#anchors.set(source.anchor, { node, size: this.#size - sizeBefore, height: this.#deepest - depth });
    }
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return node;
  }

  #follow({ source: name }: Alias, at: Position, depth: number): DocumentNode {
    const anchored = this.#anchors.get(name);
    if (!anchored) {
      const hint = 'Put quotes around text that starts with *.';
      return this.problems.fail(at, `The alias ${quote(`*${name}`)} has no complete anchor before it. ${hint}`);
    }
    this.#grow(anchored.size, depth + anchored.height, at);
    return anchored.node;
  }

  #grow(size: number, depth: number, at: Position): void {
    this.#size += size;
    this.#deepest = Math.max(this.#deepest, depth);
    if (depth > MAX_DEPTH) this.problems.fail(at, TOO_DEEP);
    if (this.#size > 2 * MAX_DOCUMENT_BYTES) this.problems.fail(at, 'Aliases expand the file past the limit of 2 MiB.');
  }

  #entries(source: YAMLMap.Parsed, at: Position, depth: number): MapEntry[] {
    const entries = new Map<string, MapEntry>();
    for (const pair of source.items) {
      const key = this.build(pair.key, at, depth);
      const value = this.build(pair.value, key, depth);
      if (key.kind !== 'scalar') {
        this.problems.add(key, `A key must be text, not a ${key.kind}.`);
        continue;
      }
      // A key is the text as written: the role 007 is not the number 7.
      const text = isScalar(pair.key) ? pair.key.source : String(key.value);
      // Pasted from a web page, it looks like indentation or a separator, and would become part of a name.
      if (/^\u00A0|:\u00A0|\u00A0$/.test(text)) this.problems.add(key, NO_BREAK_SPACE);
      const first = entries.get(text);
      if (first) this.problems.add(key, `Duplicate key ${quote(text)}, first given on line ${first.key.line}.`);
      else if (text === '<<') this.problems.add(key, 'Merge keys (<<) are not supported. Write the entries out.');
      else entries.set(text, { key: { text, line: key.line, column: key.column }, value });
    }
    return [...entries.values()];
  }
}
