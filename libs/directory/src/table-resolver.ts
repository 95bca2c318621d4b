import type { CatalogColumn, CatalogTable } from './catalog.query.js';
import { SourceError } from './errors.js';
import { describeTable, ID_TYPES, type Column, type IdColumn, type Table } from './table.js';
import { quote, tableSql } from './sql-text.js';

type Typed = Pick<CatalogColumn, 'type' | 'category'>;

const isId = ({ type }: Typed): boolean => ID_TYPES.some((id) => id === type);
// An array or JSON value also prints with commas, and its pieces would pass for role names.
const isText = ({ category }: Typed): boolean => category === 'S' || category === 'E';
const isJson = ({ type }: Typed): boolean => type === 'json' || type === 'jsonb';
const isName = (column: Typed): boolean => isText(column) || isId(column) || column.type === 'bool';
const isNumber = ({ type }: Typed): boolean => ['numeric', 'float4', 'float8'].includes(type);
export const isTime = ({ type }: Pick<Column, 'type'>): boolean => ['timestamp', 'timestamptz', 'date'].includes(type);

const KINDS = {
  id: { expected: 'text, varchar, char, citext, uuid or an integer', accepts: isId },
  ids: {
    expected: 'text, varchar, char, citext, uuid or an integer, or an array of one of those',
    accepts: (column) => isId(column.element ?? column),
  },
  match: {
    expected: 'text, an enum, uuid or an integer',
    accepts: (column) => isId(column) || column.category === 'E',
  },
  text: { expected: 'text or an enum', accepts: isText },
  names: {
    expected: 'text, an enum, an integer, a uuid or a boolean, or an array of one of those',
    accepts: (column) => isName(column.element ?? column),
  },
  boolean: { expected: 'boolean', accepts: ({ type }) => type === 'bool' },
  time: { expected: 'timestamp, timestamptz or date', accepts: isTime },
  instant: { expected: 'timestamp or timestamptz', accepts: (column) => isTime(column) && column.type !== 'date' },
  json: { expected: 'text, json or jsonb', accepts: (column) => column.category === 'S' || isJson(column) },
  jsonb: { expected: 'jsonb', accepts: ({ type }) => type === 'jsonb' },
  // Other types print by the session's settings.
  attribute: {
    expected: 'text, an enum, a number, a uuid, a boolean, a time or JSON, or an array of the first five',
    accepts: (column) =>
      isTime(column) || isJson(column) || [isName, isNumber].some((is) => is(column.element ?? column)),
  },
  any: { expected: 'any type', accepts: () => true },
} satisfies Record<string, { expected: string; accepts: (column: CatalogColumn) => boolean }>;

export type ColumnKind = keyof typeof KINDS;

const ADVICE: Partial<Record<ColumnKind, string>> = {
  text: 'In the source mapping, name the column as a `role`, test it under `where`, or switch its key off with `false`.',
  boolean: 'In the source mapping, test it under `where` instead, and switch its key off with `false`.',
  json: 'If it holds plain names, map it as `permissionName`.',
};

function adviceFor(kind: ColumnKind, { type }: Typed): string {
  if (kind === 'names' && type === 'jsonb')
    return 'If a role is a string inside it, give its `path` in the source mapping.';
  return ADVICE[kind] ?? 'Name another column in the source mapping.';
}

/** Turns the names that a column may have into the column, having checked that the role can use it. */
export class TableResolver {
  readonly table: Table;

  constructor(
    private readonly found: CatalogTable,
    private readonly role: string,
  ) {
    this.table = { schema: found.schema, name: found.name };
    if (found.rowsHidden) {
      throw new SourceError(
        `Row-level security hides every row of ${describeTable(found)} from the database role ${quote(role)}. ` +
          `Run: CREATE POLICY rolecall_read ON ${tableSql(found)} FOR SELECT TO ${quote(role)} USING (true)`,
      );
    }
  }

  required(names: readonly string[], kind: ColumnKind): Column {
    return this.optional(names, kind) ?? this.missing(names);
  }

  optional(names: readonly string[], kind: ColumnKind): Column | null {
    const found = this.find(names, kind);
    if (!found) return null;
    return ['id', 'ids', 'match'].includes(kind) ? toIdColumn(found) : toColumn(found);
  }

  /** The first that the role can use, if any. */
  usable(names: readonly string[], kind: ColumnKind): Column | null {
    const found = this.found.columns.find((it) => names.includes(it.name) && it.readable && KINDS[kind].accepts(it));
    return found ? toColumn(found) : null;
  }

  private find(names: readonly string[], kind: ColumnKind): CatalogColumn | undefined {
    const table = describeTable(this.table);
    const [column, rival] = this.found.columns.filter(({ name }) => names.includes(name));
    if (!column) return undefined;
    if (rival) {
      throw new SourceError(
        `${table} has both ${quote(column.name)} and ${quote(rival.name)}, so it is unclear which one counts. ` +
          'Name the one that is in use in the source mapping.',
      );
    }
    if (!column.readable) {
      throw new SourceError(
        `The database role ${quote(this.role)} may not read ${table}.${column.name}. ` +
          `Run: GRANT SELECT ON ${tableSql(this.table)} TO ${quote(this.role)}`,
      );
    }
    if (!KINDS[kind].accepts(column)) {
      throw new SourceError(
        `${table}.${column.name} has the type ${column.element ? `${column.element.type}[]` : column.type}, and ` +
          `Rolecall needs ${KINDS[kind].expected} here. ${adviceFor(kind, column)}`,
      );
    }
    return column;
  }

  private missing(names: readonly string[]): never {
    throw new SourceError(
      `${describeTable(this.table)} has no column ${names.map(quote).join(' or ')}. Name the column that is meant in the source mapping.`,
    );
  }
}

function toColumn({ name, type, typeSchema }: CatalogColumn): Column {
  return { name, type, typeSchema };
}

export const folds = ({ type, deterministic }: CatalogColumn): boolean => type === 'citext' || !deterministic;

function toIdColumn(found: CatalogColumn): IdColumn {
  return { ...toColumn(found), folds: folds(found) } as IdColumn;
}
