import { TEAM_TABLES } from '../../mapping/resources.resolver.js';
import { spellings } from '../../mapping/sections.js';
import { describeTable } from '../../table.js';
import type { Link } from '../links.js';
import { noun } from '../names.js';
import { columnOf, type SchemaColumn, type SchemaTable } from '../schema.query.js';
import type { Node } from './tree.js';

/** A table with its schema, and its columns by Better Auth's names for the fields. */
interface Named {
  readonly table: string;
  readonly columns: Readonly<Record<string, string>>;
}

/** Where Better Auth keeps its teams, if its configuration says so. */
export interface TeamTables {
  readonly team?: Named | undefined;
  readonly teamMember?: Named | undefined;
}

export interface Teams {
  readonly node: Node;
  /** Whether every name is Better Auth's own. */
  readonly isStandard: boolean;
}

/** Without `given`, they are looked for under their own names. They need no foreign keys. */
export function findTeams(
  tables: readonly SchemaTable[],
  users: Pick<Link, 'to' | 'key'>,
  given?: TeamTables,
): Teams | undefined {
  let isStandard = true as boolean;
  const locate = (model: keyof TeamTables, ...fields: string[]): [SchemaTable?, ...(SchemaColumn | undefined)[]] => {
    const isOwn = ({ name, visible }: SchemaTable): boolean =>
      visible && TEAM_TABLES.includes(name) && noun(name) === noun(model);
    const table = tables.find((it) => (given ? describeTable(it) === given[model]?.table : isOwn(it)));
    if (!table) return [];
    const columns = fields.map((field) => {
      const name = given?.[model]?.columns[field];
      const own = table.columns.find((it) => spellings(field).includes(it.name));
      const column = name === undefined ? own : columnOf(table, name);
      isStandard &&= isOwn(table) && column === own;
      return column;
    });
    return [table, ...columns];
  };
  const [table, id, organization] = locate('team', 'id', 'organizationId');
  const [from, team, user] = locate('teamMember', 'teamId', 'userId');
  if (!table || !id || !organization || !from || !team || !user) return undefined;
  const place: Link = { from, column: team, to: table, key: id, basis: 'foreign key' };
  const holder: Link = { from, column: user, ...users, basis: 'foreign key' };
  const node = {
    table,
    id: id.name,
    organizationId: organization.name,
    parents: [],
    above: [],
    pairings: [{ place, holder }],
  };
  return { node, isStandard };
}
