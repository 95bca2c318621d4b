import { CompiledQuery } from 'kysely';
import type { Directory } from '../directory.js';
import { toCandidates, type Candidates } from '../lists/candidates.js';
import { pastSql } from '../lists/statement.js';
import { exactSql } from '../sql-text.js';
import { and, type Compiled } from './expression.js';
import { FilterWriter, type FilterRequest, type ListedSets } from './filter-writer.js';

/** With more sets than this, none is read first. */
const MAX_SETS = 32;

/** The SQL test for the rows that one user may see. */
export class RowFilter {
  private constructor(
    private readonly directory: Directory,
    private readonly written: FilterWriter,
  ) {}

  /** Throws an UntranslatableError before anything is read, so that it does not depend on the user's rows. */
  static async open(directory: Directory, request: FilterRequest): Promise<RowFilter> {
    const organizations = directory.source.rows.find(({ section }) => section === 'organizations');
    if (!organizations) throw new Error('The source has no organizations.');
    const draft = new FilterWriter(organizations, request);
    const { expression, test, unlisted } = draft;
    expression.compile(test);
    if (unlisted.length === 0 || unlisted.length > MAX_SETS) return new RowFilter(directory, draft);
    const outputs = unlisted.map(({ query, number }) => `${query()} as "${number}"`);
    const { sql, values } = expression.compile(`select pg_is_in_recovery() as standby, ${outputs.join(', ')}`);
    const listed = await directory.lookUp<ListedSets>(sql, values);
    return new RowFilter(directory, new FilterWriter(organizations, request, listed));
  }

  compile(): Compiled {
    const { expression, test } = this.written;
    return expression.compile(typeof test === 'boolean' ? test : `(${test})`);
  }

  /** The ids of the rows that pass, in order. */
  async candidates(after: string | undefined, limit: number): Promise<Candidates> {
    const { expression, row, test } = this.written;
    const { id, table } = row;
    const key = id.column.folds ? exactSql(id.sql) : id.sql;
    const isNext = and(pastSql(expression.bind, key, id.column, after), test);
    if (isNext === false) return { ids: [], next: null };
    const text = `select ${key}::text as rolecall_id from ${table} where ${isNext} order by ${key} limit ${limit}`;
    const { sql, values } = expression.compile(text);
    const { rows } = await this.directory.db.executeQuery<{ rolecall_id: string }>(CompiledQuery.raw(sql, values));
    return toCandidates(
      rows.map((found) => found.rolecall_id),
      { limit },
    );
  }
}
