import { Composer, Lexer, LineCounter, Parser, type CST } from 'yaml';
import { decodeText } from './decode.js';
import { START, type Position } from './document.error.js';
import type { DocumentNode } from './node.js';
import type { Problems } from './problems.js';
import { MAX_DEPTH, NO_BREAK_SPACE, TOO_DEEP, TreeBuilder } from './tree.builder.js';

/** Parses YAML or JSON. Throws if the syntax is bad; lesser mistakes, such as a duplicate key, go to `problems`. */
export function parseDocument(content: Uint8Array | string, problems: Problems): DocumentNode {
  const text = decodeText(content, problems);
  const lines = new LineCounter();
  const locate = (offset: number): Position => {
    const { line, col } = lines.linePos(offset);
    return { line, column: col };
  };

  if (/^\s*```/.test(text)) problems.fail(START, 'The file starts with a Markdown fence. Remove the ``` lines.');

  // The library's check for duplicate keys is quadratic; TreeBuilder has its own.
  const composer = new Composer({ schema: 'core', uniqueKeys: false, merge: false, resolveKnownTags: false });
  const [document, second] = withoutStackTraces(() => {
    const [first, next] = composer.compose(tokenize(text, lines, locate, problems), true, text.length);
    return [first, next];
  });
  if (second) problems.add(locate(second.range[0]), 'The file holds more than one YAML document.');
  for (const { pos, message } of [...(document?.errors ?? []), ...(document?.warnings ?? [])]) {
    problems.add(locate(pos[0]), `Invalid YAML: ${message.slice(0, 200)}.${hintFor(text.slice(pos[0], pos[0] + 200))}`);
  }
  problems.throwIfAny();
  return new TreeBuilder(locate, problems).build(document?.contents ?? null);
}

function hintFor(rest: string): string {
  const first = rest.charAt(0);
  if (first === '*' || first === '!') return ` Put quotes around text that starts with ${first}.`;
  return /^.*\u00A0/.test(rest) ? ` ${NO_BREAK_SPACE}` : '';
}

/** Watches the depth while reading, because composing recurses. */
function* tokenize(
  text: string,
  lines: LineCounter,
  locate: (offset: number) => Position,
  problems: Problems,
): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') problems.add(locate(token.offset), `Invalid YAML: ${token.message.slice(0, 200)}.`);
      else yield token;
    }
    // The stack also holds the document and the scalar being read.
    if (parser.stack.length > MAX_DEPTH + 2) problems.fail(locate(parser.offset), TOO_DEEP);
  }
  yield* parser.end();
}

/** The library makes an Error for each syntax mistake, and a million stack traces take many seconds. */
function withoutStackTraces<T>(work: () => T): T {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = limit;
  }
}
