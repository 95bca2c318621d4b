import type { Section } from '../rows/rows.js';
import type { Link } from './links.js';
import { labelOf, type SchemaTable } from './schema.query.js';

export type Value = string | number | boolean | null | readonly Value[] | { readonly [key: string]: Value };

/** One of the tables of a description. The first has no alias. */
export interface Part {
  readonly table: SchemaTable;
  readonly alias?: string;
  readonly match?: Readonly<Record<string, string>>;
}

export interface Filter {
  readonly column: string;
  readonly test: Value;
  readonly why: string;
  /** The stored values do not say what they mean, so a person should look. */
  readonly guessed?: boolean;
}

interface Offer {
  readonly key: string;
  readonly value: Value;
  readonly why: string;
}

export const refer = ({ alias }: Part, column: string): string => (alias ? `${alias}.${column}` : column);

/** A description of rows, as it is being put together. */
export class Rows {
  readonly first: Part;
  readonly joins: Part[] = [];
  readonly keys: Record<string, Value> = {};
  readonly where: Filter[] = [];
  /** Keys that are written as comments. */
  readonly offers: Offer[] = [];
  /** Whether the whole description is written as comments. */
  offered = false;

  constructor(
    table: SchemaTable,
    public why: string,
  ) {
    this.first = { table };
  }

  get parts(): Part[] {
    return [this.first, ...this.joins];
  }

  copy(why: string): Rows {
    const copy = new Rows(this.first.table, why);
    copy.joins.push(...this.joins);
    copy.where.push(...this.where);
    copy.offered = this.offered;
    return copy.set(this.keys);
  }

  set(keys: Readonly<Record<string, Value | undefined>>): this {
    for (const [key, value] of Object.entries(keys)) if (value !== undefined) this.keys[key] = value;
    return this;
  }

  offer(): this {
    this.offered = true;
    return this;
  }

  /** The first filter on a column stands. */
  filter(filter: Filter): void {
    if (!this.where.some(({ column }) => column === filter.column)) this.where.push(filter);
  }

  join(table: SchemaTable, match: Readonly<Record<string, string>>): Part {
    const free = /^[a-z_]\w*$/i.test(table.name) && !this.parts.some((part) => part.table.name === table.name);
    const part = { table, alias: free ? table.name : `t${this.parts.length}`, match };
    this.joins.push(part);
    return part;
  }

  /** Joins the table that a column of `part` refers to. */
  follow(part: Part, link: Link, also: Readonly<Record<string, string>> = {}): Part {
    this.keepType(part, link);
    return this.join(link.to, { [link.key.name]: refer(part, link.column.name), ...also });
  }

  /** Joins the table that refers to `part`. */
  gather(part: Part, link: Link): Part {
    const joined = this.join(link.from, { [link.column.name]: refer(part, link.key.name) });
    this.keepType(joined, link);
    return joined;
  }

  /** The name of a link's column. Rows in which it refers to some other table are filtered out. */
  use(part: Part, link: Link): string {
    this.keepType(part, link);
    return refer(part, link.column.name);
  }

  private keepType(part: Part, { type, to }: Link): void {
    if (!type) return;
    const why = `${type.guessed ? 'the usual name for' : 'the rows about'} ${labelOf(to)}`;
    this.filter({ column: refer(part, type.column), test: type.value, why, guessed: type.guessed });
  }
}

export interface Draft {
  readonly preset: 'better-auth' | 'none';
  readonly sections: Partial<Record<Section, readonly Rows[]>>;
}

/** One type under `resources`. Without `rows`, it is Better Auth's teams. */
export interface ResourceDraft {
  readonly type: string;
  readonly why: string;
  /** The other types that are above it. */
  readonly needs: readonly string[];
  readonly rows?: Rows;
  readonly members: readonly Rows[];
}
