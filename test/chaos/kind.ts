// A key is one question, with rows of its own. Its state is named by the reason that a check must give.

export const GRANTED = 'granted';

/** Each text is one transaction and can be repeated, which is how a commit of unknown outcome is settled. */
export interface Revoke {
  name: string;
  state: string;
  apply(key: number): string;
  undo(key: number): string;
}

export interface Kind {
  /** Inserts the key's rows, in the state `granted`. */
  create(key: number): string;
  check(key: number): object;
  revokes: Revoke[];
}
