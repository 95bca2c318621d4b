import type { AuthContext, DBAdapter, Where } from 'better-auth';

export type Adapter = DBAdapter;
export type Row = Readonly<Record<string, unknown>>;

/** Without a limit, an adapter stops at 100 rows. */
export const ALL_ROWS = 2 ** 31 - 1;

const KINDS = {
  create: 'create',
  update: 'update',
  updateMany: 'update',
  incrementOne: 'update',
  delete: 'delete',
  deleteMany: 'delete',
  consumeOne: 'delete',
} as const;

type Method = keyof typeof KINDS;

interface Input {
  model: string;
  where?: Where[];
  data?: Row;
  update?: Row;
  set?: Row;
  increment?: Row;
}

export interface Write {
  readonly kind: (typeof KINDS)[Method];
  /** Better Auth's own name for the model, whatever the table is called. */
  readonly model: string;
  readonly where: Where[];
  /** The values being written. */
  readonly data: Row;
  /** The names of the fields being written or incremented. */
  readonly fields: readonly string[];
  /** Performs the write, with these values in place of the caller's. */
  run(adapter: Adapter, values?: Row): Promise<unknown>;
}

export type ModelNamer = (model: string) => string;

export function modelNamer({ tables, adapter }: AuthContext): ModelNamer {
  const find = (name: string): string | undefined =>
    Object.hasOwn(tables, name) ? name : Object.keys(tables).find((key) => tables[key]?.modelName === name);
  const plural = adapter.options?.adapterConfig.usePlural === true;
  return (model) => (plural && model.endsWith('s') ? find(model.slice(0, -1)) : undefined) ?? find(model) ?? model;
}

/** The adapter's write methods, each passing through `handle`. */
export function interceptWrites(nameOf: ModelNamer, handle: (write: Write) => Promise<unknown>): Partial<Adapter> {
  const intercept = (method: Method, input: Input): Promise<unknown> => {
    const key = (['data', 'update', 'set'] as const).find((name) => input[name] !== undefined);
    const data = Object.fromEntries(
      Object.entries((key && input[key]) ?? {}).filter(([, value]) => value !== undefined),
    );
    return handle({
      kind: KINDS[method],
      model: nameOf(input.model),
      where: input.where ?? [],
      data,
      fields: Object.keys({ ...data, ...input.increment }),
      run: (adapter, values) =>
        (adapter[method] as (input: Input) => Promise<unknown>)(
          key && values ? { ...input, [key]: { ...input[key], ...values } } : input,
        ),
    });
  };
  const methods = Object.keys(KINDS) as Method[];
  return Object.fromEntries(methods.map((method) => [method, (input: Input) => intercept(method, input)]));
}

export const hasTransactions = (adapter: Adapter): boolean => Boolean(adapter.options?.adapterConfig.transaction);

export const idOf = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? String(value) : undefined;

/** The id, if that is all that picks the row. */
export const onlyId = ([first, ...rest]: readonly Where[]): string | undefined =>
  first?.field === 'id' && (first.operator ?? 'eq') === 'eq' && rest.length === 0 ? idOf(first.value) : undefined;
