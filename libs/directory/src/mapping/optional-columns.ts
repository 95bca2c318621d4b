import type { Kysely } from 'kysely';
import { readCatalog } from '../catalog.query.js';
import type { Source } from '../source.js';
import { sameTable } from '../table.js';
import { SECTION_NAMES, SECTIONS, spellings, type Section } from './sections.js';

export interface OptionalColumn {
  readonly section: Section;
  readonly key: string;
  readonly column: string;
}

/** The columns that look like optional ones. They are for a person to switch on. */
export async function findOptionalColumns(db: Kysely<unknown>, source: Source): Promise<OptionalColumn[]> {
  const { tables } = await readCatalog(
    db,
    SECTION_NAMES.flatMap((section) => source[section]?.table.name ?? []),
  );
  return SECTION_NAMES.flatMap((section) => {
    const mapped = source[section]?.table;
    return optionalColumnsOf(section, (mapped && tables.find((table) => sameTable(table, mapped))?.columns) ?? []);
  });
}

export function optionalColumnsOf(section: Section, columns: readonly { readonly name: string }[]): OptionalColumn[] {
  return Object.entries(SECTIONS[section]).flatMap(([key, { need }]) => {
    const names = [...spellings(key), ...(key === 'active' ? spellings('isActive') : [])];
    const found = columns.find(({ name }) => names.includes(name));
    return need === 'optional' && found ? [{ section, key, column: found.name }] : [];
  });
}
