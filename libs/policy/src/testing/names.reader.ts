import { DocumentReader } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { didYouMean, quote } from '../nearest.js';
import type { Policy } from '../policy.js';

type MaybeNode = DocumentNode | undefined;

export interface Names {
  has(name: string): boolean;
  keys(): Iterable<string>;
}

/** Reads the names in a test file. Each must be declared: a mistyped one would be denied, and so pass unnoticed. */
export class NamesReader extends DocumentReader {
  constructor(
    problems: Problems,
    readonly policy: Policy,
  ) {
    super(problems);
  }

  /** A number counts as text, because ids often are numbers. */
  name(node: MaybeNode, what: string): Text | undefined {
    if (node?.kind === 'scalar' && Number.isSafeInteger(node.value)) return { ...node, text: String(node.value) };
    return this.text(node, what);
  }

  /** One name, or a list of them. */
  names(node: MaybeNode, what: string): Text[] {
    return (node?.kind === 'list' ? node.items : [node]).flatMap((item) => this.name(item, what) ?? []);
  }

  known(name: Text, kind: string, declared: Names): string {
    const { text } = name;
    if (!declared.has(text)) {
      this.problems.add(name, `Unknown ${kind} ${quote(text)}.${didYouMean(text, declared.keys())}`);
    }
    return text;
  }

  /** A name, a map of `prefix: [suffixes]`, or a list of any of these, so that an alias can stand for a group. */
  permissions(node: MaybeNode, what: string): string[] {
    const checked = this.#flatten(node, what).map((name) => {
      if (!name.text.includes('*')) return this.known(name, 'permission', this.policy.rulesByPermission);
      this.problems.add(name, `${quote(name.text)} is a pattern. A test spells each permission out.`);
      return name.text;
    });
    return [...new Set(checked)];
  }

  #flatten(node: MaybeNode, what: string): Text[] {
    if (node?.kind === 'list') return node.items.flatMap((item) => this.#flatten(item, what));
    if (node?.kind !== 'map') return this.names(node, what);
    return node.entries.flatMap(({ key, value }) =>
      this.#flatten(value, `the prefix ${quote(key.text)}`).map((end) => ({ ...end, text: `${key.text}:${end.text}` })),
    );
  }
}
