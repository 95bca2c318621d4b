import type { Catalog, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { LOGTO_TABLES } from '../logto/tables.js';
import { describeTable } from '../table.js';
import { quote } from '../sql-text.js';
import type { MappingSpec } from './mapping.reader.js';
import type { RowsSpec } from './rows.reader.js';
import { SECTIONS, spellings, type Section } from './sections.js';

const MODELS = { users: 'user', organizations: 'organization', members: 'member' } as const;
type Model = keyof typeof MODELS;

/** `usePlural` appends an `s` to every table's name. */
const SUFFIXES = ['', 's'];
const ROLE_TABLES = spellings('organizationRole');

export const BETTER_AUTH_TABLES = SUFFIXES.flatMap((suffix) =>
  [...Object.values(MODELS), ...ROLE_TABLES].map((name) => name + suffix),
);

type Tables = Partial<Record<Section, CatalogTable>>;

interface Candidate {
  readonly suffix: string;
  readonly tables: Tables;
  /** Empty for a full match. */
  readonly gaps: readonly string[];
}

/** Better Auth's tables on the search_path, for the sections that the mapping leaves to it. Throws a SourceError. */
export function detectTables(catalog: Catalog, spec: MappingSpec): Tables {
  const isOpen = (section: Section): boolean =>
    spec.sections[section] === undefined || leftOpen(spec, section) !== undefined;
  const models = (Object.keys(MODELS) as Model[]).filter(isOpen);
  const candidates = SUFFIXES.map((suffix) => candidate(catalog, spec, models, suffix));
  const matches = candidates.filter(({ gaps }) => gaps.length === 0);
  const [match, rival] = matches;
  if (!match) throw notFound(catalog, candidates);
  if (rival && models.length > 0) {
    const [first, second] = [match, rival].map(({ tables }) => Object.values(tables).map(describeTable).join(', '));
    throw new SourceError(
      `Two sets of tables look like Better Auth's: (${String(first)}) and (${String(second)}). ` +
        'Rename the set that is not in use, or name the tables in a source mapping (ROLECALL_SOURCE).',
    );
  }
  if (!isOpen('organizationRoles')) return match.tables;
  const names = matches.flatMap(({ suffix }) => ROLE_TABLES.map((name) => name + suffix));
  const organizationRoles = catalog.tables.find(
    (table) => table.visible && names.includes(table.name) && lacking(table, spec, 'organizationRoles').length === 0,
  );
  return { ...match.tables, organizationRoles };
}

/** The description that names no table, and so is of Better Auth's. */
function leftOpen({ sections }: MappingSpec, section: Section): RowsSpec | undefined {
  return (sections[section] || []).find(({ table }) => table === undefined);
}

/** A table is recognized by its required columns, apart from those that the mapping renames. */
function lacking(table: CatalogTable, spec: MappingSpec, section: Section): string[] {
  const given = leftOpen(spec, section)?.columns ?? {};
  return Object.entries(SECTIONS[section])
    .filter(([key, { need, replacedBy = key }]) => need === 'required' && !(key in given || replacedBy in given))
    .map(([key]) => spellings(key))
    .filter((names) => !table.columns.some(({ name }) => names.includes(name)))
    .map((names) => `${describeTable(table)} has no column ${names.map(quote).join(' or ')}`);
}

function candidate(catalog: Catalog, spec: MappingSpec, models: readonly Model[], suffix: string): Candidate {
  const tables: Tables = {};
  const gaps: string[] = [];
  for (const model of models) {
    const table = catalog.tables.find(({ name, visible }) => visible && name === MODELS[model] + suffix);
    const twin = catalog.relations.find((name) => name.toLowerCase() === MODELS[model] + suffix);
    const absent = `there is no table ${quote(MODELS[model] + suffix)}${twin ? `, though there is ${quote(twin)}` : ''}`;
    if (table) tables[model] = table;
    gaps.push(...(table ? lacking(table, spec, model) : [absent]));
  }
  return { suffix, tables, gaps };
}

function notFound(catalog: Catalog, candidates: readonly Candidate[]): SourceError {
  if (LOGTO_TABLES.every((name) => catalog.relations.includes(name))) {
    return new SourceError(
      `The database ${quote(catalog.database)} has Logto's tables, and not Better Auth's. ` +
        'Run `rolecall init`, or write `preset: logto` in a source mapping (ROLECALL_SOURCE).',
    );
  }
  const size = ({ tables }: Candidate): number => Object.keys(tables).length;
  const nearest = candidates.reduce((best, next) => (size(next) > size(best) ? next : best));
  const elsewhere = catalog.tables
    .filter(({ name, visible }) => !visible && BETTER_AUTH_TABLES.includes(name))
    .map(describeTable);
  const fix =
    elsewhere.length > 0
      ? `Off the search_path there are ${elsewhere.join(', ')}: to use them, put their schema on the search_path of ` +
        `the role ${quote(catalog.role)} and grant it USAGE on that schema.`
      : "Point DATABASE_URL at the auth backend's database, and run Better Auth's migrations with the organization plugin. " +
        'For other tables, `rolecall init` writes a source mapping (ROLECALL_SOURCE).';
  return new SourceError(
    `Better Auth's tables were not found in the database ${quote(catalog.database)} ` +
      `(search_path: ${catalog.searchPath}): ${nearest.gaps.join('; ')}. ${fix}`,
  );
}
