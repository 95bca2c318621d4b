import type { Position } from '../document/document.error.js';
import type { Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { quote } from '../nearest.js';

export const MAX_PERMISSIONS = 10_000;
export const MAX_ENTRIES = 1_000;
const MAX_NAME_LENGTH = 256;
const MAX_STEPS = 2_000_000;

/** Patterns and inheritance multiply, so a small file could otherwise take any amount of time and memory. */
export class Budget {
  #spent = 0;

  constructor(private readonly problems: Problems) {}

  spend(steps: number, at: Position): void {
    this.#spent += steps;
    if (this.#spent <= MAX_STEPS) return;
    this.problems.fail(at, `Expanding patterns and inheritance takes more than the limit of ${MAX_STEPS} steps.`);
  }
}

export function checkName(name: Text, what: string, problems: Problems): void {
  if (name.text === '') problems.add(name, `The name of ${what} cannot be empty.`);
  else if (name.text.length > MAX_NAME_LENGTH) {
    problems.add(name, `The name ${quote(name.text)} is longer than the limit of ${MAX_NAME_LENGTH} characters.`);
  } else if (/\p{Cc}/u.test(name.text)) problems.add(name, `The name ${quote(name.text)} holds a control character.`);
}
