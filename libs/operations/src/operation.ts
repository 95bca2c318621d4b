import type { Infer, ObjectSchema, Schema } from './schema.js';

/** What an API key may do. An admin key also passes for `check`. */
export type Scope = 'check' | 'admin';

type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE';

/** All that is public about one operation. Validation, routing, OpenAPI and the client's types are made from it. */
export interface Operation<Request = unknown, Answer = unknown> {
  /** The `operationId`, and its name in logs and traces. */
  readonly name: string;
  readonly tag: string;
  readonly summary: string;
  /** Null if it needs no API key. */
  readonly scope: Scope | null;
  readonly method: Method;
  /** A `{field}` of the request comes from the path. The other fields come from the body, or from the query if there is none. */
  readonly path: string;
  /** The method of `rolecall.v1.PermissionService`, if gRPC serves it. */
  readonly rpc?: string;
  /** What follows `<prefix>.v1.` in its subject, if NATS serves it. */
  readonly subject?: string;
  /** Absent if it takes no input and, like a probe, ignores any. */
  readonly request?: ObjectSchema<Request>;
  /** Of the body. */
  readonly example?: object;
  /** Its request and its answer hold credentials, so no error quotes the one and nothing caches the other. */
  readonly secret?: true;
  /** Left out of the OpenAPI document. */
  readonly unlisted?: true;
  readonly answer: Schema<Answer>;
  /** JSON unless given. */
  readonly mediaType?: string;
  /** The HTTP statuses of its errors, besides the 401 and 403 that follow from its scope. */
  readonly errors?: readonly number[];
}

export type RequestOf<Of extends Operation> = Infer<NonNullable<Of['request']>>;
export type AnswerOf<Of extends Operation> = Infer<Of['answer']>;

type Declaration = Omit<Operation, 'name' | 'tag' | 'scope'> & { readonly scope?: Scope | null };

/** Names each operation by its key. */
export function declare<Declarations extends Record<string, Declaration>>(
  group: Pick<Operation, 'tag' | 'scope'>,
  declarations: Declarations,
): { readonly [Name in keyof Declarations]: Declarations[Name] & Pick<Operation, 'name' | 'tag' | 'scope'> } {
  const entries = Object.entries(declarations).map(([name, declared]) => [name, { name, ...group, ...declared }]);
  return Object.fromEntries(entries) as never;
}

export const hasBody = ({ method }: Operation): boolean => method === 'POST' || method === 'PATCH';

export const pathFields = ({ path }: Operation): string[] =>
  Array.from(path.matchAll(/{(\w+)}/g), ([, name = '']) => name);
