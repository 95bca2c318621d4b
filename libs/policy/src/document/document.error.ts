export interface Position {
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;
}

export interface Problem extends Position {
  readonly message: string;
}

export const START: Position = { line: 1, column: 1 };

export function inFileOrder(problems: readonly Problem[]): Problem[] {
  return problems.toSorted((a, b) => a.line - b.line || a.column - b.column);
}

export function formatProblem(fileName: string, { line, column, message }: Problem): string {
  return `${fileName}:${line}:${column}: ${message}`;
}

/** Every mistake found in one file, in file order. */
export class DocumentError extends Error {
  override readonly name = 'DocumentError';
  readonly problems: readonly Problem[];

  constructor(
    readonly fileName: string,
    problems: readonly Problem[],
  ) {
    const sorted = inFileOrder(problems);
    super(sorted.map((problem) => formatProblem(fileName, problem)).join('\n'));
    this.problems = sorted;
  }
}
