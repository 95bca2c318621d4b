import { CompiledQuery, type Kysely } from 'kysely';
import type { RoleDefinition } from '#policy';
import { toDefinitions, type DefinitionRow } from './definitions.js';
import { canBeId, isStorable } from './ids.js';
import type { IdColumn, Source } from './source.js';
import { activeMemberSql, columnSql, exactSql, idTypeSql, sameIdSql, tableSql } from './sql-text.js';

export interface RoleChangeQuery {
  readonly actorId?: string;
  readonly targetUserId?: string;
  readonly organizationId: string;
  readonly countRoles: readonly string[];
}

export interface RoleChangeFacts {
  /** How many users hold each role that was asked for, through a member row that counts. */
  readonly holders: Record<string, number>;
  /** All that the organization defines. */
  readonly definitions: RoleDefinition[];
}

export async function readRoleChange(
  db: Kysely<unknown>,
  source: Source,
  { organizationId, countRoles }: RoleChangeQuery,
  now: number,
): Promise<RoleChangeFacts> {
  const { users, members, organizationRoles } = source;
  const parameters: unknown[] = [];
  const bind = (value: unknown, type: string): string => `$${parameters.push(value)}::${type}`;
  const isOrganization = (alias: string, column: IdColumn): string => {
    if (!canBeId(column.type, organizationId)) return 'false';
    const id = columnSql(alias, column);
    return `${id} = ${bind(organizationId, idTypeSql(column))} and ${exactSql(id)} = ${bind(organizationId, 'text')}`;
  };
  const selects: string[] = [];
  if (members && countRoles.length > 0) {
    const wanted = bind(
      countRoles.filter((role) => role !== '' && isStorable(role)),
      'text[]',
    );
    selects.push(`
      select true as counted, wanted.name collate "C" as name,
        ${exactSql(`count(distinct ${exactSql(columnSql('m', members.userId))})`)} as detail
      from ${tableSql(members.table)} m
      join unnest(${wanted}) wanted (name) on wanted.name = any(string_to_array(${exactSql(columnSql('m', members.role))}, ','))
      where ${isOrganization('m', members.organizationId)}
        and ${activeMemberSql(source, 'm', members.expiresAt ? bind(now, 'numeric') : 'null')}
        and exists (select from ${tableSql(users.table)} u where ${sameIdSql('u', users.id, 'm', members.userId)})
      group by 2`);
  }
  if (organizationRoles) {
    const { table, role, permission } = organizationRoles;
    selects.push(`
      select false as counted, ${exactSql(columnSql('d', role))} as name, ${exactSql(columnSql('d', permission))} as detail
      from ${tableSql(table)} d where ${isOrganization('d', organizationRoles.organizationId)}`);
  }
  const query = CompiledQuery.raw(selects.join(' union all '), parameters);
  const rows = selects.length > 0 ? (await db.executeQuery<DefinitionRow & { counted: boolean }>(query)).rows : [];
  const count = (role: string): number =>
    Number(rows.find(({ counted, name }) => counted && name === role)?.detail ?? 0);
  return {
    holders: Object.fromEntries(countRoles.map((role) => [role, count(role)])),
    definitions: toDefinitions(rows.filter(({ counted }) => !counted)),
  };
}
