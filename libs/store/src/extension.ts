import type { Facts } from '#policy';

export interface Subject {
  readonly userId: string;
  readonly organizationId?: string;
}

export interface Loaded {
  readonly facts: Facts;
  readonly until: number | null;
}

/** More to read in the directory's one statement, so that all comes from one snapshot. */
export interface Extension {
  readonly sql: string;
  merge(bodies: readonly unknown[], now: number): (subject: Subject, loaded: Loaded) => Loaded;
}

/** `earlier` is for a schema that has yet to get marks and the table of departures. */
export interface Extensions {
  readonly current: Extension;
  readonly earlier: Extension;
}

class Upgraded extends Error {}

const HAS_MARKS = `select from pg_attribute where attrelid = to_regclass('rolecall.grants') and attname = 'row_departures'`;

/** The earlier statement ignores marks, so it makes sure that there are none. */
export function forBothSchemas(sql: (hasMarks: boolean) => string, merge: Extension['merge']): Extensions {
  return {
    current: { sql: sql(true), merge },
    earlier: {
      sql: `${sql(false)} union all select 'null'::json where exists (${HAS_MARKS})`,
      merge(bodies, now) {
        if (bodies.includes(null)) throw new Upgraded();
        return merge(bodies, now);
      },
    },
  };
}

/** Undefined table, undefined schema. */
const GONE = ['42P01', '3F000'];
const NO_COLUMN = '42703';
const RETRY_MS = 200;

const codeOf = (error: unknown): string => String((error as { code?: unknown }).code);

/** Reads by the statement that fits the schema. One that has marks and has lost its departures is an error. */
export class SchemaReader {
  /** Postgres logs each statement that fails, so one that just has is not tried for every check. */
  private outdatedUntil = 0;

  /** `withoutStore` answers if the grants or the custom roles are gone. */
  async read<Result>(
    { current, earlier }: Extensions,
    load: (extension: Extension) => Promise<Result>,
    withoutStore?: () => Promise<Result>,
  ): Promise<Result> {
    if (performance.now() >= this.outdatedUntil) {
      try {
        return await load(current);
      } catch (error) {
        if (![...GONE, NO_COLUMN].includes(codeOf(error))) throw error;
        this.outdatedUntil = performance.now() + RETRY_MS;
      }
    }
    try {
      return await load(earlier);
    } catch (error) {
      if (withoutStore && GONE.includes(codeOf(error))) return withoutStore();
      if (!(error instanceof Upgraded)) throw error;
      this.outdatedUntil = 0;
      return load(current);
    }
  }
}
