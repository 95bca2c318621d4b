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

/** Every mistake found in one file, in file order. */
export class DocumentError extends Error {
  override readonly name = 'DocumentError';
  readonly problems: readonly Problem[];

  constructor(
    readonly fileName: string,
    problems: readonly Problem[],
  ) {
    const sorted = problems.toSorted((a, b) => a.line - b.line || a.column - b.column);
    super(sorted.map(({ line, column, message }) => `${fileName}:${line}:${column}: ${message}`).join('\n'));
    this.problems = sorted;
  }
}
