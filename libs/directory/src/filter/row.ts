import { isSameId, type IdValue } from '../resources/id-values.js';
import { tableAt, type Ref, type Rows } from '../rows/rows.js';
import { refSql, testsSql, type Aliases } from '../rows/rows.sql.js';
import { tableSql } from '../sql-text.js';
import type { IdColumn } from '../table.js';
import { and, exists, type Expression, type Test } from './expression.js';

type Form = (column: string) => string;

const asStored: Form = (column) => column;

/** A row of a description's first table, under an alias. What the description joins to it is read through subqueries. */
export class Row {
  /** For a `from`. */
  readonly table: string;

  constructor(
    private readonly expression: Expression,
    readonly rows: Rows,
    readonly alias: string = expression.alias(),
  ) {
    this.table = `${tableSql(tableAt(rows, 0).table)} ${alias}`;
  }

  get id(): IdValue {
    return this.idAt(this.rows.columns.id as Ref<IdColumn>);
  }

  idAt(ref: Ref<IdColumn>): IdValue {
    return { sql: this.#own(ref, asStored), column: ref.column };
  }

  /**
   * `form` is applied to the column itself, and must give a type that has `=`. An organization may have several rows,
   * and this is null unless they all agree on the column.
   */
  read(ref: Ref, form: Form = asStored): string {
    if (this.rows.section !== 'organizations') return this.#own(ref, form);
    const { from, aliases } = this.#twins();
    const column = refSql(ref, aliases);
    return `(select (array_agg(${form(column)}))[1] ${from} having count(distinct coalesce(to_jsonb(${column}), 'null')) = 1)`;
  }

  /** Whether the row exists for Rolecall. */
  exists(): Test {
    const { rows } = this;
    const tests: Test[] = testsSql(
      rows,
      (at) => at === 0,
      () => this.alias,
    );
    if (rows.tables.length > 1) {
      const { from, test } = this.#joined(false);
      tests.push(exists(from, test));
    }
    if (rows.isSingle === false) tests.push(`(select count(*) ${this.#twins().from}) = 1`);
    return and(...tests);
  }

  #own(ref: Ref, form: Form): string {
    if (ref.at === 0) return form(refSql(ref, () => this.alias));
    const { from, test, aliases } = this.#joined(false);
    // A resource with several rows does not exist. A row that is joined to two organizations' ids fails the query.
    const limit = this.rows.section === 'resources' ? ' limit 1' : '';
    return `(select distinct ${form(refSql(ref, aliases))} from ${from} where ${test}${limit})`;
  }

  /** A `from` and a `where` for all the rows that have this one's id. */
  #twins(): { from: string; aliases: Aliases } {
    const { from, test, aliases } = this.#joined(true);
    const { id } = this;
    const twin = { ...id, sql: refSql(this.rows.columns.id as Ref, aliases) };
    return { from: `from ${from} where ${and(isSameId(twin, id), test)}`, aliases };
  }

  /** The tables that are joined to this row, or with `anew` all the tables again. */
  #joined(anew: boolean): { from: string; test: Test; aliases: Aliases } {
    const { rows, expression } = this;
    const names = rows.tables.map((_, at) => (at > 0 || anew ? expression.alias() : this.alias));
    const aliases: Aliases = (at) => names[at] ?? '';
    const from = rows.tables.map(({ table }, at) => `${tableSql(table)} ${aliases(at)}`).slice(anew ? 0 : 1);
    return { from: from.join(', '), test: and(...testsSql(rows, () => true, aliases)), aliases };
  }
}
