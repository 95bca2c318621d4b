import { DocumentError, inFileOrder, type Position, type Problem } from './document.error.js';

const MAX_PROBLEMS = 200;

/** Gathers a file's mistakes, so that one run reports them all. */
export class Problems {
  readonly #found = new Map<string, Problem>();
  readonly #warnings = new Map<string, Problem>();
  #reports = 0;

  constructor(readonly fileName: string) {}

  add({ line, column }: Position, message: string): void {
    // An aliased node is read once for each use, but it is one mistake.
    this.#found.set(`${line}:${column}:${message}`, { line, column, message });
    if (++this.#reports > MAX_PROBLEMS) this.fail({ line, column }, `Stopped after ${MAX_PROBLEMS} mistakes.`);
  }

  /** For something that works, but perhaps not as its writer thinks. Those past the limit are dropped. */
  warn({ line, column }: Position, message: string): void {
    if (this.#warnings.size < MAX_PROBLEMS)
      this.#warnings.set(`${line}:${column}:${message}`, { line, column, message });
  }

  /** In file order. */
  warnings(): Problem[] {
    return inFileOrder([...this.#warnings.values()]);
  }

  /** For a mistake that makes reading on pointless or costly. */
  fail({ line, column }: Position, message: string): never {
    throw new DocumentError(this.fileName, [...this.#found.values(), { line, column, message }]);
  }

  throwIfAny(): void {
    if (this.#found.size > 0) throw new DocumentError(this.fileName, [...this.#found.values()]);
  }
}
