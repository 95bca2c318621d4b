/** Under a symbol, so that neither a validator nor `JSON.stringify` sees it. */
export const NOTES = Symbol('notes');

/** What is known of a schema beyond JSON Schema. */
export interface Notes {
  /** The name of its type in the client. */
  readonly type?: string;
  /** Its name in the OpenAPI document. */
  readonly component?: string;
  /** What the client writes in place of its plain type. `$` stands for the type of `inner`. */
  readonly written?: string;
  readonly inner?: Schema;
  /** What documents and types show, where the validator is laxer. */
  readonly shownAs?: Schema;
  /** The client's type has no `readonly`. */
  readonly mutable?: true;
}

/** JSON Schema that also carries the TypeScript type of its values. */
export interface Schema<Value = unknown> {
  /** Never set: it only carries the type. */
  readonly '~type'?: { readonly value: Value };
  readonly [NOTES]?: Notes;
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly const?: unknown;
  readonly enum?: readonly string[];
  readonly items?: Schema;
  readonly properties?: Fields;
  readonly required?: readonly string[];
  readonly additionalProperties?: false | Schema;
  readonly oneOf?: readonly Schema[];
  readonly anyOf?: readonly Schema[];
  readonly [keyword: string]: unknown;
}

export type Fields = Readonly<Record<string, Schema>>;
export type Infer<Of> = Of extends { readonly '~type'?: { readonly value: infer Value } } ? Value : never;

type Flat<Parts> = { [Name in keyof Parts]: Parts[Name] } & {};
type Shape<Required, Optional> = Flat<
  { -readonly [Name in keyof Required]: Infer<Required[Name]> } & {
    -readonly [Name in keyof Optional]?: Infer<Optional[Name]>;
  }
>;

export type ObjectSchema<Value> = Schema<Value> & {
  readonly type: 'object';
  readonly properties: Fields;
  readonly required: readonly string[];
};

export const STRING: Schema<string> = { type: 'string' };
export const BOOLEAN: Schema<boolean> = { type: 'boolean' };
export const INTEGER: Schema<number> = { type: 'integer' };
export const NUMBER: Schema<number> = { type: 'number' };
export const TRUE: Schema<true> = { const: true };
export const MAP: Schema<Record<string, unknown>> = { type: 'object' };
export const OBJECT: Schema<object> = { type: 'object' };
/** ISO 8601, with a zone. */
export const TIME: Schema<string> = { type: 'string', format: 'date-time' };

export const noted = <Of extends Schema>(schema: Of, notes: Notes): Of => ({
  ...schema,
  [NOTES]: { ...schema[NOTES], ...notes },
});

/** Names it in the client and, under the same name or another, in the OpenAPI document. */
export const named = <Of extends Schema>(type: string, schema: Of, component?: string): Of =>
  noted(schema, { type, ...(component !== undefined && { component }) });

export const described = <Of extends Schema>(description: string, schema: Of): Of => ({ ...schema, description });

export const oneOf = <const Name extends string>(...names: readonly Name[]): Schema<Name> => ({
  type: 'string',
  enum: names,
});

export const either = <A, B>(a: Schema<A>, b: Schema<B>): Schema<A | B> => ({ oneOf: [a, b] });

export const orNull = <Value>(schema: Schema<Value>): Schema<Value | null> => ({
  ...schema,
  type: [schema.type ?? [], 'null'].flat(),
});

export const listOf = <Item>(items: Schema<Item>, maxItems?: number): Schema<readonly Item[]> => ({
  type: 'array',
  items,
  ...(maxItems !== undefined && { maxItems }),
});

export const STRINGS = listOf(STRING);

// eslint-disable-next-line @typescript-eslint/no-generated-empty-object-type -- It must have no keys.
type NoFields = Record<never, never>;

/** An object that may have further fields, as an answer of a later version will. */
export function open<Required extends Fields, Optional extends Fields = NoFields>(
  required: Required,
  optional?: Optional,
): ObjectSchema<Readonly<Shape<Required, Optional>>> {
  return { type: 'object', properties: { ...required, ...optional }, required: Object.keys(required) };
}

/** An object that refuses unknown fields: a misspelt `targetUserId`, if ignored, would skip a deny rule. */
export function closed<Required extends Fields, Optional extends Fields = NoFields>(
  required: Required,
  optional?: Optional,
): ObjectSchema<Shape<Required, Optional>> & { readonly additionalProperties: false } {
  const properties = { ...required, ...optional };
  return { type: 'object', properties, required: Object.keys(required), additionalProperties: false };
}
