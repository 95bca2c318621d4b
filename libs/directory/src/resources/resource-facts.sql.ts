import { MAX_WALK } from '#policy';
import { pairsIn, select, type Statement, type Subject } from '../facts.statement.js';
import { canBeId, isStorable } from '../ids.js';
import { ownerOf, type FoundKeys } from '../keys.query.js';
import { tableAt } from '../rows/rows.js';
import { attributesSql, fromSql, momentSql, nameListSql, refSql, rolesSql, textSql } from '../rows/rows.sql.js';
import { asIdSql, columnSql, epochSql, exactSql, literal, tableSql, unexpiredSql } from '../sql-text.js';
import { nestingOf, type MappedResource } from './mapped-resource.js';
import { memberRows } from './members.sql.js';

/** The rows of one type that were found: each has the user `u` whom it was read for, and its own columns as text. */
const foundTable = (types: readonly MappedResource[], resource: MappedResource): string =>
  `rolecall_found_${types.indexOf(resource)}`;

/** A subquery of the resource whose id is `s.id`. The offset keeps it one lookup by index for each. */
function lookupSql({ rows, id }: MappedResource, outputs: readonly string[]): string {
  const exact = id.column.folds ? ` and ${exactSql(refSql(id))} = s.id` : '';
  return `lateral (select ${outputs.join(', ')} ${fromSql(rows)} and ${refSql(id)} = ${asIdSql('s.id', id.column)}${exact} offset 0) r`;
}

/**
 * Reads each subject's resource, all that is above it, and the user's roles on each. `types` starts with the one asked
 * about. The rest of the statement then reads the organizations that were found.
 */
export function addResources(statement: Statement, types: readonly MappedResource[]): void {
  const { tables, selects } = statement;
  for (const [at, resource] of types.entries()) {
    const { type, rows, id, organization, parents } = resource;
    const sought = at === 0 ? askedSql(statement, resource) : soughtSql(types, resource);
    const nesting = nestingOf(resource);
    if (nesting) {
      tables.push(`rolecall_above_${at} (u, id, depth) as (select u, id, 0 from (${sought}) s
        union select s.u, r.parent, s.depth + 1 from rolecall_above_${at} s,
          ${lookupSql(resource, [`${textSql(refSql(nesting.ref))} as parent`])}
        where s.depth < ${MAX_WALK} and r.parent is not null)`);
    }
    const outputs = [
      `${textSql(refSql(id))} as id`,
      `${textSql(organization ? refSql(organization) : 'null')} as organization`,
      `${rows.attributes.length > 0 ? attributesSql(rows.attributes) : 'null::text'} as attributes`,
      ...parents.map(({ ref }, index) => `${textSql(refSql(ref))} as parent_${index}`),
    ];
    const found = foundTable(types, resource);
    const ids = nesting ? `select distinct u, id from rolecall_above_${at}` : sought;
    tables.push(`${found} as materialized (select s.u, r.* from (${ids}) s, ${lookupSql(resource, outputs)})`);
    const above = `json_build_array(${parents.map((_, index) => `parent_${index}`).join(', ')})`;
    const values = { userId: 'u', organizationId: 'id', name: literal(type), detail: 'organization' };
    selects.push(select('resource', { ...values, state: above, list: 'attributes' }, found));
    addMembers(statement, resource, found);
  }
  const placed = types
    .filter(({ organization }) => organization)
    .map((it) => `select u, organization from ${foundTable(types, it)}`);
  statement.organizations = 'rolecall_places';
  tables.push(
    `rolecall_places (u, id) as materialized (select distinct * from (${placed.join(' union all ')}) placed)`,
  );
}

function askedSql(statement: Statement, { id }: MappedResource): string {
  const isPossible = ({ userId, resource }: Subject): boolean =>
    resource !== undefined && isStorable(userId) && canBeId(id.column.type, resource.id);
  const side = (of: (subject: Subject) => string | undefined): string =>
    statement.bind((subjects) => subjects.filter(isPossible).map(of), 'text[]');
  const [users, ids] = [side(({ userId }) => userId), side(({ resource }) => resource?.id)];
  return `select distinct u, id from unnest((select ${users}), (select ${ids})) asked (u, id)`;
}

/** Those that the rows of the types below name as a parent. */
function soughtSql(types: readonly MappedResource[], resource: MappedResource): string {
  const named = types
    .filter((child) => child !== resource)
    .flatMap((child) =>
      child.parents.flatMap((parent, index) =>
        parent.resource === resource ? `select u, parent_${index} as id from ${foundTable(types, child)}` : [],
      ),
    );
  return `select distinct u, id from (${named.join(' union all ')}) named where id is not null`;
}

function addMembers(statement: Statement, { type, members }: MappedResource, found: string): void {
  for (const rows of members) {
    const { role, permissionName, columns } = rows;
    const { from, user, resource } = memberRows(rows);
    const ends = columns.expiresAt ? { ...columns.expiresAt.column, name: 'ends' } : null;
    const outputs = [
      `${user.sql} as u`,
      `${resource.sql} as id`,
      `${role ? rolesSql(role) : 'null::text'} as roles`,
      `${permissionName ? `to_json(${nameListSql(permissionName)})` : 'null::json'} as names`,
      ...(columns.expiresAt ? [`${momentSql(columns.expiresAt)} as ends`] : []),
    ];
    const values = {
      userId: 'm.u',
      organizationId: 'm.id',
      name: 'm.roles',
      detail: literal(tableAt(rows, 0).table.name),
      state: literal(type),
      ends: epochSql('m', ends),
      list: 'm.names',
    };
    statement.selects.push(
      select(
        'resourceMember',
        values,
        `${pairsIn(found, user.column, resource.column)} join (select ${outputs.join(', ')} ${from}) m
          on m.u = pair.u and m.id = pair.o where ${unexpiredSql('m', ends, statement.nowIf(ends))}`,
      ),
    );
  }
}

/** Where the keys that a resource's joins looked up come from. */
export function resourceKeysSql(statement: Statement, types: readonly MappedResource[], keys: FoundKeys): string {
  const { table, userId, placeId } = keys;
  const resource = types.find(({ type }) => type === keys.resourceType);
  if (!resource) throw new Error(`The statement does not read ${ownerOf(keys)}.`);
  const [found, all] = [foundTable(types, resource), `${tableSql(table)} m`];
  if (!placeId) return `${all} where ${userId ? statement.isAsked('m', userId, 'userId') : 'false'}`;
  const place = columnSql('m', placeId);
  if (!userId) return `${all} where ${place} = any(array(select ${asIdSql('id', placeId)} from ${found}))`;
  return `${pairsIn(found, userId, placeId)} join ${all} on ${columnSql('m', userId)} = pair.u and ${place} = pair.o`;
}
