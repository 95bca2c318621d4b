import type { Kysely, ReferenceNode, SelectQueryNode, TableNode } from 'kysely';
import type { SqlName } from '../configuration.js';
import type { Application, AuthOptions } from './application.js';

interface TableNames extends SqlName {
  readonly schema: string | null;
  readonly column: (field: string) => SqlName;
}

/** How one adapter turns Better Auth's names for models and fields into names in SQL. */
export interface Naming {
  readonly table: (model: string) => TableNames;
  readonly usePlural?: boolean | undefined;
  readonly pool?: unknown;
}

interface Adapter {
  readonly id?: string;
  readonly options?: { readonly schema?: DrizzleSchema; readonly adapterConfig?: { readonly usePlural?: boolean } };
}

export function namingOf({ options, client }: Application): Naming {
  const { database } = options;
  if (!database) throw new Error('It has no `database`, so there are no tables to read.');
  if (typeof database !== 'function') return { table: kyselyNames(database), pool: database };

  const adapter = (database as (options: AuthOptions) => Adapter)(options);
  const usePlural = adapter.options?.adapterConfig?.usePlural;
  if (adapter.id === 'prisma') return { table: prismaNames(client as PrismaClient | undefined), usePlural };
  if (adapter.id !== 'drizzle') return { table: guessedNames, usePlural };
  const db = client as DrizzleClient | undefined;
  return { table: drizzleNames(adapter.options?.schema ?? db?._?.fullSchema, db), usePlural, pool: db?.$client };
}

const exactly = (name: string): SqlName => ({ name, exact: true });
const roughly = (name: string): SqlName => ({ name, exact: false });

const guessedNames = (model: string): TableNames => ({ ...roughly(model), schema: null, column: roughly });

interface KyselyDatabase {
  readonly db?: Kysely<Record<string, Record<string, unknown>>>;
  readonly schemaName?: string;
}

/** The application's own Kysely may rename things through plugins, so it is asked to compile a query. */
function kyselyNames({ db, schemaName }: KyselyDatabase): Naming['table'] {
  return (model) => {
    if (!db) {
      const [name = model, schema = schemaName ?? null] = model.split('.').reverse();
      return { ...exactly(name), schema, column: exactly };
    }
    const from = (schemaName ? db.withSchema(schemaName) : db).selectFrom(model);
    const compile = (field: string): SelectQueryNode => from.select(field).compile().query as SelectQueryNode;
    const { identifier, schema } = (compile('id').from?.froms[0] as TableNode).table;
    const column = (field: string): SqlName => {
      const { column: selected } = compile(field).selections?.[0]?.selection as ReferenceNode;
      return 'column' in selected ? exactly(selected.column.name) : roughly(field);
    };
    return { ...exactly(identifier.name), schema: schema?.name ?? null, column };
  };
}

interface DrizzleColumn {
  readonly name: string;
  /** Set where the schema gives no name in SQL, so that the client's `casing` decides. */
  readonly keyAsName?: boolean;
}

type DrizzleTable = Readonly<Record<string, DrizzleColumn | undefined> & Record<symbol, string | undefined>>;
type DrizzleSchema = Readonly<Record<string, DrizzleTable | undefined>>;

interface DrizzleClient {
  readonly _?: { readonly fullSchema?: DrizzleSchema };
  readonly dialect?: { readonly casing?: { getColumnCasing(column: DrizzleColumn): string } };
  readonly $client?: unknown;
}

function drizzleNames(schema: DrizzleSchema | undefined, db: DrizzleClient | undefined): Naming['table'] {
  if (!schema) return guessedNames;
  return (model) => {
    const table = schema[model];
    const name = table?.[Symbol.for('drizzle:Name')];
    if (!table || !name) throw new Error(`Its Drizzle schema has no table under the key "${model}".`);
    const column = (field: string): SqlName => {
      const found = table[field];
      if (!found) throw new Error(`The table "${model}" of its Drizzle schema has no field "${field}".`);
      const cased = db?.dialect?.casing?.getColumnCasing(found);
      return cased ? exactly(cased) : { name: found.name, exact: !found.keyAsName };
    };
    return { ...exactly(name), schema: table[Symbol.for('drizzle:Schema')] ?? null, column };
  };
}

interface PrismaModel {
  readonly dbName?: string | null;
  readonly schema?: string | null;
  readonly fields: readonly { readonly name: string; readonly dbName?: string | null }[];
}

interface PrismaClient {
  readonly _runtimeDataModel?: { readonly models?: Readonly<Record<string, PrismaModel>> };
}

/** A generated client keeps each `@map` and `@@map` as `dbName`. */
function prismaNames(client: PrismaClient | undefined): Naming['table'] {
  const models = client?._runtimeDataModel?.models;
  if (!models) return guessedNames;
  return (key) => {
    const [name, model] =
      Object.entries(models).find(([own]) => [own, own.charAt(0).toLowerCase() + own.slice(1)].includes(key)) ?? [];
    if (!name || !model) throw new Error(`Its Prisma client has no model "${key}". Run \`prisma generate\`.`);
    const column = (field: string): SqlName => {
      const found = model.fields.find((candidate) => candidate.name === field);
      if (!found) throw new Error(`Its Prisma model "${name}" has no field "${field}". Run \`prisma generate\`.`);
      return exactly(found.dbName ?? field);
    };
    return { ...exactly(model.dbName ?? name), schema: model.schema ?? null, column };
  };
}
