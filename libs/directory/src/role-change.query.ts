import { CompiledQuery, type Kysely } from 'kysely';
import type { RoleDefinition } from '#policy';
import { toDefinitions, type DefinitionRow } from './definitions.js';
import { canBeId, isStorable } from './ids.js';
import type { Source } from './source.js';
import type { IdColumn } from './table.js';
import { activeMemberSql, columnSql, disabledSql, exactSql, idTypeSql, sameIdSql, tableSql } from './sql-text.js';
import { parseRoles } from './stored-values.js';

export interface RoleChangeQuery {
  readonly targetUserId?: string;
  readonly organizationId: string;
  readonly countRoles: readonly string[];
}

export interface RoleChangeFacts {
  /** How many users hold each role that was asked for, through a member row that counts. */
  readonly holders: Record<string, number>;
  /** How many of them are banned or inactive. */
  readonly disabledHolders: Record<string, number>;
  /** All that the organization defines. */
  readonly definitions: RoleDefinition[];
  /** Those on the target's rows that do not count. */
  readonly dormantRoles: string[];
}

const NO_LIST = 'null::text collate "C" as list';

export async function readRoleChange(
  db: Kysely<unknown>,
  source: Source,
  { organizationId, targetUserId, countRoles }: RoleChangeQuery,
  now: number,
): Promise<RoleChangeFacts> {
  const { users, members, organizationRoles } = source;
  const parameters: unknown[] = [];
  const bind = (value: unknown, type: string): string => `$${parameters.push(value)}::${type}`;
  const is = (alias: string, column: IdColumn, value: string): string => {
    if (!canBeId(column.type, value)) return 'false';
    const id = columnSql(alias, column);
    return `${id} = ${bind(value, idTypeSql(column))} and ${exactSql(id)} = ${bind(value, 'text')}`;
  };
  const selects: string[] = [];
  if (members && countRoles.length > 0) {
    const wanted = bind(
      countRoles.filter((role) => role !== '' && isStorable(role)),
      'text[]',
    );
    const count = (kind: string, which: string): string => `
      select '${kind}' as kind, wanted.name collate "C" as name,
        ${exactSql(`count(distinct ${exactSql(columnSql('m', members.userId))})`)} as detail, ${NO_LIST}
      from ${tableSql(members.table)} m
      join unnest(${wanted}) wanted (name) on wanted.name = any(string_to_array(${exactSql(columnSql('m', members.role))}, ','))
      where ${is('m', members.organizationId, organizationId)}
        and ${activeMemberSql(source, 'm', members.expiresAt ? bind(now, 'numeric') : 'null')}
        and exists (
          select from ${tableSql(users.table)} u where ${sameIdSql('u', users.id, 'm', members.userId)} and ${which})
      group by 2`;
    selects.push(count('holders', 'true'));
    if (users.banned ?? users.active) selects.push(count('disabled', disabledSql(source, 'u', bind(now, 'numeric'))));
  }
  if (members && targetUserId !== undefined && (members.status ?? members.expiresAt)) {
    selects.push(`
      select 'dormant' as kind, ${exactSql(columnSql('m', members.role))} as name, null::text collate "C" as detail, ${NO_LIST}
      from ${tableSql(members.table)} m
      where ${is('m', members.organizationId, organizationId)} and ${is('m', members.userId, targetUserId)}
        and (${activeMemberSql(source, 'm', members.expiresAt ? bind(now, 'numeric') : 'null')}) is not true`);
  }
  if (organizationRoles) {
    const { table, role, permission, permissionNames, everywhere } = organizationRoles;
    const list = permissionNames ? `${exactSql(`to_json(${columnSql('d', permissionNames)})`)} as list` : NO_LIST;
    const isOwn = is('d', organizationRoles.organizationId, organizationId);
    selects.push(`
      select 'definition' as kind, ${exactSql(columnSql('d', role))} as name, ${exactSql(columnSql('d', permission))} as detail, ${list}
      from ${tableSql(table)} d where (${isOwn})${everywhere ? ` or ${columnSql('d', everywhere)}` : ''}`);
  }
  const query = CompiledQuery.raw(selects.join(' union all '), parameters);
  const rows = selects.length > 0 ? (await db.executeQuery<DefinitionRow & { kind: string }>(query)).rows : [];
  const counts = (of: string): Record<string, number> => {
    const found = new Map(rows.filter(({ kind }) => kind === of).map(({ name, detail }) => [name, Number(detail)]));
    return Object.fromEntries(countRoles.map((role) => [role, found.get(role) ?? 0]));
  };
  return {
    holders: counts('holders'),
    disabledHolders: counts('disabled'),
    definitions: toDefinitions(rows.filter(({ kind }) => kind === 'definition')),
    dormantRoles: parseRoles(rows.filter(({ kind }) => kind === 'dormant').map(({ name }) => name)),
  };
}
