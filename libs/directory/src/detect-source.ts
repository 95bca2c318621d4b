import type { Kysely } from 'kysely';
import { readCatalog, type Catalog, type CatalogTable } from './catalog.query.js';
import { SourceError } from './errors.js';
import { describeTable, toSource, type Source } from './source.js';
import { quote } from './sql-text.js';
import { TableResolver } from './table-resolver.js';

/** Better Auth's tables, and the columns by which each is recognized. */
const REQUIRED = { user: ['id'], organization: ['id'], member: ['userId', 'organizationId', 'role'] };
type Model = keyof typeof REQUIRED;
const MODELS = Object.keys(REQUIRED) as Model[];

/** `usePlural` appends an `s` to every table's name. */
const SUFFIXES = ['', 's'];

/** In any other encoding, one id with a character that it lacks would fail a whole batch. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

interface Candidate {
  readonly tables: Partial<Record<Model, CatalogTable>>;
  /** Empty for a full match. */
  readonly gaps: readonly string[];
}

/** Finds Better Auth's tables through the connection's search_path, or throws a SourceError. */
export async function detectSource(db: Kysely<unknown>): Promise<Source> {
  const catalog = await readCatalog(
    db,
    SUFFIXES.flatMap((suffix) => MODELS.map((model) => model + suffix)),
  );
  if (!ENCODINGS.includes(catalog.encoding)) {
    throw new SourceError(
      `The database ${quote(catalog.database)} is encoded in ${catalog.encoding}. Restore it into a UTF8 database.`,
    );
  }
  const tables = chooseTables(catalog);
  const user = new TableResolver(tables.user, catalog.role);
  const organization = new TableResolver(tables.organization, catalog.role);
  const member = new TableResolver(tables.member, catalog.role);
  return toSource({
    users: {
      table: user.table,
      id: user.id(['id']),
      email: user.optional(['email'], 'text'),
      role: user.optional(['role'], 'text'),
      banned: user.optional(['banned'], 'boolean'),
      banExpires: user.optional(spellings('banExpires'), 'time'),
      active: null,
    },
    userRoles: null,
    organizationRoles: null,
    defaultPlatformRole: 'user',
    views: [],
    watch: [],
    organizations: { table: organization.table, id: organization.id(['id']), type: null, parentId: null },
    members: {
      table: member.table,
      id: null,
      managerId: null,
      status: null,
      expiresAt: null,
      userId: member.id(spellings('userId')),
      organizationId: member.id(spellings('organizationId')),
      role: member.required(['role'], 'text'),
      createdAt: member.optional(spellings('createdAt'), 'time'),
    },
  });
}

function spellings(camelCase: string): string[] {
  return [...new Set([camelCase, camelCase.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)])];
}

function chooseTables(catalog: Catalog): Record<Model, CatalogTable> {
  const candidates = SUFFIXES.map((suffix) => candidate(catalog, suffix));
  const [match, rival] = candidates.filter(({ gaps }) => gaps.length === 0);
  if (!match) throw notFound(catalog, candidates);
  if (rival) {
    const [first, second] = [match, rival].map(({ tables }) => Object.values(tables).map(describeTable).join(', '));
    throw new SourceError(
      `Two sets of tables look like Better Auth's: (${String(first)}) and (${String(second)}). ` +
        'Rename the set that is not in use, or keep its schema off the search_path.',
    );
  }
  return match.tables as Record<Model, CatalogTable>;
}

function candidate(catalog: Catalog, suffix: string): Candidate {
  const tables: Candidate['tables'] = {};
  const gaps: string[] = [];
  for (const model of MODELS) {
    const table = catalog.tables.find(({ name, visible }) => visible && name === model + suffix);
    if (!table) {
      gaps.push(`there is no table ${quote(model + suffix)}`);
      continue;
    }
    tables[model] = table;
    for (const names of REQUIRED[model].map(spellings)) {
      if (table.columns.some(({ name }) => names.includes(name))) continue;
      gaps.push(`${describeTable(table)} has no column ${names.map(quote).join(' or ')}`);
    }
  }
  return { tables, gaps };
}

function notFound(catalog: Catalog, candidates: readonly Candidate[]): SourceError {
  const size = ({ tables }: Candidate): number => Object.keys(tables).length;
  const nearest = candidates.reduce((best, next) => (size(next) > size(best) ? next : best));
  const elsewhere = catalog.tables.filter(({ visible }) => !visible).map(describeTable);
  const fix =
    elsewhere.length > 0
      ? `Off the search_path there are ${elsewhere.join(', ')}: to use them, put their schema on the search_path of ` +
        `the role ${quote(catalog.role)} and grant it USAGE on that schema.`
      : "Point DATABASE_URL at the auth backend's database, and run Better Auth's migrations with the organization plugin.";
  return new SourceError(
    `Better Auth's tables were not found in the database ${quote(catalog.database)} ` +
      `(search_path: ${catalog.searchPath}): ${nearest.gaps.join('; ')}. ${fix}`,
  );
}
