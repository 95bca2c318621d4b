import type { ASTNode } from '@marcbachmann/cel-js';
import { LRUCache } from 'lru-cache';
import { RE2JS, RE2JSException } from 're2js';
import { Automaton } from './automaton.js';
import { literalOf } from './literals.js';
import { fail, requireWatch } from './meter.js';

export interface Pattern {
  /** `neither` is for one that needs both engines at once. It fails on any text. */
  readonly engine: 're2' | 'javascript' | 'neither';
  test(text: string): boolean;
}

const compiled = new LRUCache<string, Pattern>({ max: 1000 });

/** The cache above may have dropped a condition's first pattern by the time that its last is compiled. */
const ofNode = new WeakMap<ASTNode, Pattern | undefined>();

/** Undefined unless the node is a literal regular expression. Only the first call for a node can take long. */
export function patternAt(node: ASTNode): Pattern | undefined {
  if (!ofNode.has(node)) {
    const source = literalOf(node);
    ofNode.set(node, typeof source === 'string' ? patternOf(source) : undefined);
  }
  return ofNode.get(node);
}

/** RE2, as CEL requires, or else JavaScript. Undefined if it is not a regular expression to either. */
export function patternOf(source: string): Pattern | undefined {
  const pattern = compiled.get(source) ?? re2(source) ?? javascript(source);
  compiled.set(source, pattern);
  return pattern;
}

function re2(source: string): Pattern | undefined {
  try {
    const automaton = new Automaton(RE2JS.compile(source));
    return { engine: 're2', test: (text) => automaton.test(text) };
  } catch (error) {
    if (error instanceof RE2JSException) return undefined;
    throw error;
  }
}

const TOKEN = /\\[pPx]\{|\\[^]|\[:\^?[a-z]+:\]/g;
const ANCHORS: Record<string, string> = { '\\A': '(?:^)', '\\z': '(?:$)' };
const NEEDS_UNICODE = /^\\[pP]\{$/;
const ONLY_RE2 = /^(?:\\[QpPa]|\\x\{|\[:.*)$/;

/** JavaScript reads RE2's `\A` and `\p{L}` as plain letters, so that a rule which mixed the two would never fire. */
function javascript(source: string): Pattern | undefined {
  if (!regExp(source, '')) return undefined;
  const tokens = source.match(TOKEN) ?? [];
  const expression = regExp(
    source.replace(TOKEN, (token) => ANCHORS[token] ?? token),
    tokens.some((token) => NEEDS_UNICODE.test(token)) ? 'u' : '',
  );
  if (!expression || tokens.some((token) => ONLY_RE2.test(token))) return { engine: 'neither', test: fail };
  return {
    engine: 'javascript',
    test(text) {
      requireWatch();
      return expression.test(text);
    },
  };
}

function regExp(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}
