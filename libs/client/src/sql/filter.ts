import type { FilterResponse } from '../messages/index.js';
import { split } from './placeholders.js';

/** A boolean Postgres expression that is true of the rows that a user may see, and the ways to put it in a query. */
export class Filter implements FilterResponse {
  declare readonly sql: string;
  declare readonly values: readonly string[];
  declare readonly stale?: true;

  constructor({ sql, values, stale }: FilterResponse) {
    Object.assign(this, { sql, values }, stale && { stale });
  }

  /** For `pg`. The query's own values keep `$1` to `$n`, and the filter's are numbered after them. */
  toPg(own: readonly unknown[] = []): { sql: string; values: unknown[] } {
    if (!Array.isArray(own)) throw new TypeError("Rolecall: toPg takes the query's own values, as an array.");
    const { fragments, indexes } = split(this.sql);
    const placeholders = indexes.map((index) => `$${own.length + index + 1}`);
    return { sql: String.raw({ raw: fragments }, ...placeholders), values: [...(own as unknown[]), ...this.values] };
  }

  /** For Kysely, Drizzle and Prisma's `$queryRaw`: give it their `sql` template tag, which binds each value. */
  toSql<Fragment>(tag: (fragments: TemplateStringsArray, ...values: string[]) => Fragment): Fragment {
    const { fragments, indexes } = split(this.sql);
    const template = Object.assign([...fragments], { raw: fragments });
    return tag(template, ...indexes.map((index) => this.values[index] as string));
  }
}
