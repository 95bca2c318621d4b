import { CompiledQuery, type Kysely } from 'kysely';
import { fromSql, refSql, rolesSql } from '../rows/rows.sql.js';
import { columnSql, exactSql, literal, tableSql } from '../sql-text.js';
import { faultsSql, treeFaultsSql, type TreeFault, type UnknownRole } from '../survey.query.js';
import { nestingOf, typesFrom, type MappedResource } from './mapped-resource.js';

// Each of these scans a whole table, so they are for `rolecall doctor` and never for a request.

/** The commonest names that rows give on resources of one type, and that are not known. */
export async function findUnknownResourceRoles(
  db: Kysely<unknown>,
  { members }: MappedResource,
  known: readonly string[],
  limit: number,
): Promise<UnknownRole[]> {
  const stored = members.flatMap((rows) => {
    const { role, columns } = rows;
    const ids = [columns.userId, columns.resourceId].flatMap((ref) => (ref ? `${refSql(ref)} is not null` : []));
    return role ? `select ${exactSql(rolesSql(role))} ${fromSql(rows)} and ${ids.join(' and ')}` : [];
  });
  if (stored.length === 0) return [];
  const text = `
    select name, sum(n)::float8 as rows, (count(*) over ())::float8 as total
    from (select roles, count(*) as n from (${stored.join(' union all ')}) s (roles) group by 1) texts,
      lateral (select distinct unnest(string_to_array(roles, ',')) as name) names
    where name <> '' and name <> all($1::text[]) group by name order by 2 desc, 1 limit $2`;
  return (await db.executeQuery<UnknownRole>(CompiledQuery.raw(text, [known, limit]))).rows;
}

/** `foreign`: the parent is in another organization. `repeated`: several rows have the id. */
export type ResourceFault = TreeFault<TreeFault['fault'] | 'foreign' | 'repeated'>;

/** A parent that a `where` leaves out is not missing: that is how an application deletes one. */
export async function findResourceFaults(
  db: Kysely<unknown>,
  resource: MappedResource,
  limit: number,
): Promise<ResourceFault[]> {
  const types = typesFrom(resource);
  const nameOf = (it: MappedResource): string => `rolecall_rows_${types.indexOf(it)}`;
  const own = nameOf(resource);
  const tables = types.toReversed().map((it) => `${nameOf(it)} as materialized (${placedSql(it, nameOf)})`);
  const faults = resource.parents.flatMap(({ resource: above }) => {
    const children = `from ${own} r where r.parent_type = ${literal(above.type)}`;
    const { table } = above.rows.tables[0] ?? {};
    const stored =
      table && `select from ${tableSql(table)} p where ${exactSql(columnSql('p', above.id.column))} = r.parent`;
    return [
      `select 'dangling', id ${children} and not exists (${String(stored)})`,
      `select 'foreign', id ${children}
        and exists (select from ${nameOf(above)} p where p.id = r.parent and p.organization is distinct from r.organization
          and r.organization is not null)`,
    ];
  });
  if (!resource.rows.isSingle) faults.push(`select 'repeated', id from ${own} group by id having count(*) > 1`);
  if (nestingOf(resource)) {
    const nodes = `select id, case when parent_type = ${literal(resource.type)} then parent end from ${own}`;
    faults.push(`select * from (${treeFaultsSql(nodes)}) tree where fault <> 'dangling'`);
  }
  if (faults.length === 0) return [];
  const text = `with ${tables.join(', ')} ${faultsSql(faults.join(' union all '))}`;
  return (await db.executeQuery<ResourceFault>(CompiledQuery.raw(text, [limit]))).rows;
}

/** Each resource of a type, with its organization and its one parent. */
function placedSql(resource: MappedResource, nameOf: (resource: MappedResource) => string): string {
  const { rows, id, organization, parents } = resource;
  const first = (among: typeof parents, value: (parent: (typeof parents)[number]) => string): string => {
    const cases = among.map((parent) => `when ${refSql(parent.ref)} is not null then ${value(parent)}`);
    return exactSql(cases.length > 0 ? `(case ${cases.join(' ')} end)` : 'null');
  };
  const named = (among: typeof parents, as: string): string =>
    `${first(among, ({ ref }) => literal(ref.type))} as ${as}_type, ${first(among, ({ ref }) => exactSql(refSql(ref)))} as ${as}`;
  const others = parents.filter((parent) => parent.resource !== resource);
  const own = `select ${exactSql(refSql(id))} as id, ${named(parents, 'parent')}`;
  const from = `${fromSql(rows)} and ${refSql(id)} is not null`;
  if (organization) return `${own}, ${exactSql(refSql(organization))} as organization ${from}`;
  const homes = others.map(
    ({ resource: above }) =>
      `select ${literal(above.type)} as type, id, min(organization) as organization from ${nameOf(above)} group by id`,
  );
  return `select r.id, r.parent_type, r.parent, h.organization from (${own}, ${named(others, 'home')} ${from}) r
    left join (${homes.join(' union all ')}) h on h.type = r.home_type and h.id = r.home`;
}
