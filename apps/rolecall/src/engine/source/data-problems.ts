import type { Logger } from 'pino';

const MAX_REMEMBERED = 100;
const MAX_ROLE_LENGTH = 100;

/** Things wrong with the stored data. Each is logged once, up to a limit. */
export class Sightings {
  /** How many loads met one. */
  count = 0;
  readonly seen = new Set<string>();

  constructor(private readonly report: (text: string) => void) {}

  note(texts: readonly string[]): void {
    if (texts.length > 0) this.count++;
    for (const text of texts) {
      if (this.seen.has(text) || this.seen.size >= MAX_REMEMBERED) continue;
      this.seen.add(text);
      this.report(text);
    }
  }
}

export class DataProblems {
  readonly unknownRoles: Sightings;
  /** Cycles in the tree, trees that are too deep, and malformed role rows. */
  readonly others: Sightings;

  constructor(log: Logger) {
    const unknown = 'A user holds a role that the policy does not know. It grants nothing.';
    this.unknownRoles = new Sightings((role) => log.warn({ role }, unknown));
    this.others = new Sightings((problem) =>
      log.warn({ problem }, 'The stored data has a fault. Run `rolecall doctor`.'),
    );
  }

  note(unknownRoles: readonly string[], others: readonly string[]): void {
    this.unknownRoles.note(unknownRoles.map((role) => role.slice(0, MAX_ROLE_LENGTH)));
    this.others.note(others);
  }
}
