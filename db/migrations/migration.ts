/** A table, sequence or function in the schema `rolecall`, with the rights that a replica's role needs on it. */
export interface SchemaObject {
  readonly kind: 'table' | 'sequence' | 'function';
  readonly name: string;
  readonly rights: readonly string[];
}

/** Statements are text, so that `--print` shows exactly what would run. They touch only the schema `rolecall`. */
export interface Migration {
  readonly name: string;
  readonly up: readonly string[];
  /** Must succeed even if somebody has dropped some of the objects. */
  readonly down: readonly string[];
  readonly objects: readonly SchemaObject[];
}
