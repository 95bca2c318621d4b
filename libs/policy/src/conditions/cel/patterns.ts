import { createContext, Script, type Context } from 'node:vm';
import { LRUCache } from 'lru-cache';
import { RE2JS, RE2JSSyntaxException } from 're2js';
import { fail, meter, spend } from './meter.js';

export interface Pattern {
  /** `neither` is for one that needs both engines at once. It fails on any text. */
  readonly engine: 're2' | 'javascript' | 'neither';
  test(text: string): boolean;
}

const compiled = new LRUCache<string, Pattern>({ max: 1000 });

/** RE2, as CEL requires, or else JavaScript. Undefined if it is not a regular expression to either. */
export function patternOf(source: string): Pattern | undefined {
  const pattern = compiled.get(source) ?? re2(source) ?? javascript(source);
  compiled.set(source, pattern);
  return pattern;
}

function re2(source: string): Pattern | undefined {
  try {
    const program = RE2JS.compile(source);
    return {
      engine: 're2',
      test(text) {
        // At worst, each character meets each instruction.
        spend(20 + (text.length * program.programSize()) / 8);
        return program.test(text);
      },
    };
  } catch (error) {
    if (error instanceof RE2JSSyntaxException) return undefined;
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
  return { engine: 'javascript', test: (text) => testInTime(expression, text) };
}

function regExp(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

const STEPS_TO_WATCH = 2000;
let watched: { readonly script: Script; readonly context: Context } | undefined;

/** A script's timeout is the only way to stop a match that is under way. It throws, which ends the evaluation. */
function testInTime(expression: RegExp, text: string): boolean {
  spend(meter.backtrackingMs > 0 ? STEPS_TO_WATCH : Infinity);
  const { script, context } = (watched ??= { script: new Script('match()'), context: createContext() });
  context.match = (): boolean => {
    const started = performance.now();
    const found = expression.test(text);
    meter.backtrackingMs -= performance.now() - started;
    return found;
  };
  try {
    return script.runInContext(context, { timeout: Math.ceil(meter.backtrackingMs) }) === true;
  } finally {
    context.match = undefined;
  }
}
