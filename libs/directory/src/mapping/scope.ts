import { didYouMean, quote, type Text } from '#policy';
import type { CatalogColumn, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { describeTable } from '../table.js';
import type { TableResolver } from '../table-resolver.js';

export interface ScopeTable {
  readonly found: CatalogTable;
  readonly resolver: TableResolver;
  /** What may stand before the dot of one of its columns. The first is the usual one. */
  readonly aliases: readonly string[];
}

export interface Located {
  readonly at: number;
  readonly found: CatalogColumn;
  readonly resolver: TableResolver;
}

/** The tables of one description, in order, and what a column's name means among them. */
export class Scope {
  readonly tables: ScopeTable[] = [];

  /** Throws a SourceError if the table could not be told from an earlier one. */
  add(found: CatalogTable, resolver: TableResolver, as: Text | undefined): void {
    const taken = this.tables.flatMap(({ aliases }) => aliases);
    const wanted = as ? [as.text] : [found.name, describeTable(found)];
    const aliases = wanted.filter((alias) => !taken.includes(alias));
    if (aliases.length === 0) {
      throw new SourceError(
        `Two tables here go by the name ${quote(wanted[0] ?? '')}. Give this one another with \`as\`.`,
      );
    }
    this.tables.push({ found, resolver, aliases });
  }

  /** A bare name is a column of the table `home`, and `alias.column` is another's. Throws a SourceError. */
  locate(text: string, home = 0, among: (at: number) => boolean = () => true): Located {
    const readings = this.tables.flatMap(({ aliases }, at) =>
      aliases
        .filter((alias) => among(at) && text.startsWith(`${alias}.`))
        .map((alias) => ({ at, name: text.slice(alias.length + 1) })),
    );
    for (const { at, name } of [{ at: home, name: text }, ...readings]) {
      const table = this.tables[at];
      const found = table?.found.columns.find((column) => column.name === name);
      if (table && found) return { at, found, resolver: table.resolver };
    }
    if (readings.length === 0 && this.tables.some(({ aliases }) => aliases.some((it) => text.startsWith(`${it}.`)))) {
      throw new SourceError(
        `${quote(text)} cannot stand here. A match pairs a column of the joined table with one of an earlier table.`,
      );
    }
    const { at, name } = readings.at(-1) ?? { at: home, name: text };
    const table = this.tables[at]?.found;
    const elsewhere = this.tables.flatMap(({ found, aliases }, index) =>
      index !== at && among(index) ? found.columns.map((column) => `${aliases[0] ?? ''}.${column.name}`) : [],
    );
    const qualified = elsewhere.find((candidate) => candidate.endsWith(`.${name}`));
    const hint =
      qualified === undefined
        ? didYouMean(name, [...(table?.columns.map((column) => column.name) ?? []), ...elsewhere])
        : ` Did you mean ${quote(qualified)}?`;
    throw new SourceError(`${table ? describeTable(table) : 'The table'} has no column ${quote(name)}.${hint}`);
  }
}
