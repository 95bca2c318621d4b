import { quote, type Position, type Text } from '#policy';
import type { Catalog, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import type { Rows } from '../rows/rows.js';
import type { ResourceSpec } from './resources.reader.js';
import type { RowsSpec, ValueSpec } from './rows.reader.js';
import { RowsResolver, type Surroundings } from './rows.resolver.js';
import { spellings } from './sections.js';

const namesOf = (model: string): string[] => spellings(model).flatMap((name) => [name, `${name}s`]);

export const TEAM_TABLES = [...namesOf('team'), ...namesOf('teamMember')];

function teamTable({ tables }: Catalog, model: string): CatalogTable {
  const [found, rival] = tables.filter(({ name, visible }) => visible && namesOf(model).includes(name));
  if (found && !rival) return found;
  throw new SourceError(
    found && rival
      ? `Both ${quote(found.name)} and ${quote(rival.name)} look like Better Auth's ${model}. Describe the type in full.`
      : `The database has no table ${namesOf(model).map(quote).join(' or ')}. Switch on \`teams\` in Better Auth's ` +
          'organization plugin and run its migrations, or describe the type in full.',
  );
}

/** Better Auth has no roles on a team, so each of its members is a `member`. */
function teamsIn(catalog: Catalog, type: Text): Required<ResourceSpec> {
  const [teams, members] = [teamTable(catalog, 'team'), teamTable(catalog, 'teamMember')];
  const text = (name: string): ValueSpec => ({ ...type, text: name });
  const described = ({ name }: CatalogTable, columns: RowsSpec['columns']): RowsSpec => {
    return { at: type, table: text(name), join: [], where: [], columns, attributes: [], ignore: [] };
  };
  const teamId = members.columns.find(({ name }) => spellings('teamId').includes(name))?.name ?? 'teamId';
  const role = { ...text(''), value: 'member' };
  return { type, rows: described(teams, {}), members: [described(members, { resourceId: text(teamId), role })] };
}

/** The descriptions of one type. The result is whole only if nothing was reported. */
export function resolveResource(given: ResourceSpec, catalog: Catalog, around: Surroundings): Rows[] {
  const spec = given.rows
    ? { ...given, rows: given.rows }
    : around.attempt(given.type, () => teamsIn(catalog, given.type));
  if (!spec) return [];
  const resourceType = spec.type.text;
  const resolve = (section: 'resources' | 'resourceMembers', rows: RowsSpec): Rows | undefined => {
    const what = `resources.${resourceType}${section === 'resources' ? '' : '.members'}`;
    if (rows.table === undefined) refuse(around, rows.at, `Name the table for ${what}, as in \`table: NAME\`.`);
    const table = rows.table && around.table(rows.table);
    return table ? new RowsResolver(section, rows, around, { resourceType, what }).resolve(table) : undefined;
  };
  const own = resolve('resources', spec.rows);
  const members = spec.members.flatMap((rows) => resolve('resourceMembers', rows) ?? []);
  return own ? [own, ...members.map((rows) => ({ ...rows, home: own.home }))] : [];
}

function refuse(around: Surroundings, at: Position, message: string): void {
  around.attempt(at, () => {
    throw new SourceError(message);
  });
}
