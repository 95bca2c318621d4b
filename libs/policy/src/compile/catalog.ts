import type { DocumentReader } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import { didYouMean, quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import { checkName, MAX_PERMISSIONS, type Budget } from './limits.js';
import { patternMatcher } from './pattern.js';

/** Which permissions a pattern may reach. */
export type Scope = 'organization' | 'all';

/** The declared permissions, and what patterns mean against them. */
export class Catalog {
  readonly permissions: readonly string[];
  readonly platformPermissions: readonly string[];
  readonly all: readonly string[];
  readonly #declared = new Map<string, Text>();
  readonly #platform: ReadonlySet<string>;
  readonly #matches = new Map<string, readonly string[]>();
  readonly #suggestions: Partial<Record<Scope, ReadonlySet<string>>> = {};

  constructor(
    private readonly reader: DocumentReader,
    private readonly budget: Budget,
    sections: { permissions?: DocumentNode; platformPermissions?: DocumentNode },
  ) {
    this.permissions = this.#declare(sections.permissions, '"permissions"');
    this.platformPermissions = this.#declare(sections.platformPermissions, '"platformPermissions"');
    this.all = [...this.permissions, ...this.platformPermissions];
    this.#platform = new Set(this.platformPermissions);
  }

  /** Reports a pattern that reaches nothing. */
  expand(pattern: Text, scope: Scope): readonly string[] {
    const matches = this.#match(pattern);
    this.budget.spend(matches.length, pattern);
    const reached = scope === 'all' ? matches : matches.filter((name) => !this.#platform.has(name));
    if (reached.length === 0)
      this.reader.problems.add(pattern, this.#whyEmpty(pattern.text, matches.length > 0, scope));
    return reached;
  }

  /** All that these patterns reach, each once. */
  *expandAll(patterns: readonly Text[], scope: Scope): Steps<Set<string>> {
    const reached = new Set<string>();
    for (const pattern of patterns) {
      for (const name of this.expand(pattern, scope)) reached.add(name);
      yield;
    }
    return reached;
  }

  #match(pattern: Text): readonly string[] {
    const { text } = pattern;
    if (!text.includes('*')) return this.#declared.has(text) ? [text] : [];
    let matches = this.#matches.get(text);
    if (!matches) {
      this.budget.spend(this.all.length, pattern);
      matches = this.all.filter(patternMatcher(text));
      this.#matches.set(text, matches);
    }
    return matches;
  }

  #whyEmpty(text: string, platformOnly: boolean, scope: Scope): string {
    if (platformOnly) return `${quote(text)} is among "platformPermissions", which only platform roles can hold.`;
    const names = scope === 'all' ? this.all : this.permissions;
    if (!text.includes('*')) return `Unknown permission ${quote(text)}.${didYouMean(text, names)}`;
    const patterns = (this.#suggestions[scope] ??= new Set(
      names.flatMap((name) => [name.replace(/:[^:]*$/, ':*'), name.replace(/^[^:]*:/, '*:')]),
    ));
    return `The pattern ${quote(text)} matches no permission.${didYouMean(text, patterns)}`;
  }

  #declare(node: DocumentNode | undefined, what: string): readonly string[] {
    const { problems } = this.reader;
    const names: string[] = [];
    for (const name of this.#namesIn(node, what)) {
      checkName(name, 'a permission', problems);
      if (name.text.includes('*')) problems.add(name, `The permission ${quote(name.text)} cannot have * in its name.`);
      const first = this.#declared.get(name.text);
      if (first) {
        problems.add(name, `The permission ${quote(name.text)} is already declared on line ${first.line}.`);
        continue;
      }
      this.#declared.set(name.text, name);
      names.push(name.text);
      if (this.#declared.size > MAX_PERMISSIONS) {
        problems.fail(name, `The policy declares more than the limit of ${MAX_PERMISSIONS} permissions.`);
      }
    }
    return Object.freeze(names);
  }

  *#namesIn(node: DocumentNode | undefined, what: string): Generator<Text> {
    if (node?.kind === 'list') return yield* this.reader.texts(node, what);
    for (const { key, value } of this.reader.entries(node, what)) {
      checkName(key, 'a prefix', this.reader.problems);
      for (const suffix of this.reader.texts(value, `the prefix ${quote(key.text)}`)) {
        yield { ...suffix, text: `${key.text}:${suffix.text}` };
      }
    }
  }
}
