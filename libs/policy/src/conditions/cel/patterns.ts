// eslint-disable-next-line no-restricted-imports -- It is used for its timeout alone, and does no I/O.
import { createContext, Script, type Context } from 'node:vm';
import { LRUCache } from 'lru-cache';
import { RE2JS, RE2JSException } from 're2js';
import { fail, meter, spend } from './meter.js';

export interface Pattern {
  /** `neither` is for one that needs both engines at once. It fails on any text. */
  readonly engine: 're2' | 'javascript' | 'neither';
  test(text: string): boolean;
}

const compiled = new LRUCache<string, Pattern>({ max: 1000 });

/** RE2, as CEL requires, or else JavaScript. Undefined if it is not a regular expression to either. */
export function patternOf(source: string): Pattern | undefined {
  const pattern = compiled.get(source) ?? plain(source) ?? compile(source);
  compiled.set(source, pattern);
  return pattern;
}

/** Only syntax that both engines have, with no counted repetition: if JavaScript compiles it, RE2 does. */
const PLAIN = /^(?:[^\\{([-]|-(?!\\)|\\[dDwWsS!-/:-@[-`{-~]|\((?!\?)|\(\?:|\[(?!:|\^?\]))*$/;
const MAX_PLAIN_LENGTH = 500;

/** RE2 is slow to compile, so a pattern that it is sure to take waits for its first use. */
function plain(source: string): Pattern | undefined {
  if (source.length > MAX_PLAIN_LENGTH || !PLAIN.test(source) || !regExp(source, '')) return undefined;
  let pattern: Pattern | undefined;
  return { engine: 're2', test: (text) => (pattern ??= compile(source) ?? fail()).test(text) };
}

function compile(source: string): Pattern | undefined {
  return re2(source) ?? javascript(source);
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
  return { engine: 'javascript', test: (text) => testInTime(expression, text) };
}

function regExp(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

const STEPS_TO_WATCH = 1000;
let watched: { readonly script: Script; readonly context: Context } | undefined;

/** A script's timeout is the only way to stop a match that is under way. */
function testInTime(expression: RegExp, text: string): boolean {
  const { script, context } = (watched ??= { script: new Script('match()'), context: createContext() });
  const outcome: { found?: boolean } = {};
  context.match = (): boolean => (outcome.found = expression.test(text));
  // The timeout also runs while the process waits for a processor. That time is not charged, and the match starts over.
  while (outcome.found === undefined) {
    spend(meter.backtrackingMs > 0 ? STEPS_TO_WATCH : Infinity);
    const [started, usage] = [performance.now(), process.cpuUsage()];
    try {
      script.runInContext(context, { timeout: Math.ceil(meter.backtrackingMs) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    }
    const { user, system } = process.cpuUsage(usage);
    meter.backtrackingMs -= Math.min(performance.now() - started, (user + system) / 1000);
  }
  return outcome.found;
}
