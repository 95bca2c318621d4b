import type { Mapping } from './source.js';
import { columnSql } from './sql-text.js';
import { sameTable, type Table } from './table.js';
import { watchesOf } from './watches.js';

/** The rows whose ids may pass to somebody else. */
export const ROW_KINDS = ['user', 'organization'] as const;
export type RowKind = (typeof ROW_KINDS)[number];

type RowSection = Pick<Mapping['users'], 'table' | 'id' | 'createdAt'>;

export const sectionOfKind = (source: Mapping, kind: RowKind): RowSection | null =>
  kind === 'user' ? source.users : source.organizations;

/** A timestamp, with or without a zone. It is null only if the table has none: a row without one gives -infinity. */
export const createdSql = (alias: string, { createdAt }: RowSection): string =>
  createdAt ? `coalesce(${columnSql(alias, createdAt)}, '-infinity')` : 'null::timestamptz';

/** The mapped table, and then all that may lie under it if it is a view. `key` is the id's column, or empty. */
export function keyedTables(source: Mapping, kind: RowKind): (Table & { readonly key: string })[] {
  const section = sectionOfKind(source, kind);
  if (!section) return [];
  const others = watchesOf(source).filter(({ table }) => !sameTable(table, section.table));
  return [
    { ...section.table, key: section.id.name },
    ...others.map((watch) => ({ ...watch.table, key: watch[`${kind}Id`] ?? '' })),
  ];
}
