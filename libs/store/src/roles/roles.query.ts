import { quote, type Policy } from '#policy';
import type { FindOrphans } from '../orphans.js';
import { pageOf, readPosition, type PageQuery, type StorePage } from '../page.js';
import { isoSql, isUuid, where, type Sql } from '../sql.js';
import { StoreError } from '../store.error.js';
import { builtInRoles, kindOf, policyRoles, type RoleKind, type RoleView } from './role.js';

export interface RoleQuery extends PageQuery {
  readonly kind?: RoleKind;
  readonly organizationId?: string;
}

type Row = Omit<RoleView, 'kind' | 'builtIn' | 'status'> & { readonly orphaned: boolean };

const SCOPE = `coalesce(r.organization_id, '')`;

const SELECT = `
  select r.id, r.name, r.organization_id as "organizationId", r.description, coalesce(p.name, r.parent_role) as parent,
    r.parent_id as "parentId", r.permissions, r.orphaned,
    ${isoSql('r.created_at')} as "createdAt", ${isoSql('r.updated_at')} as "updatedAt"
  from rolecall.custom_roles r left join rolecall.custom_roles p on p.id = r.parent_id`;

function toView({ orphaned, ...row }: Row, policy: Policy): RoleView {
  const kind = kindOf(row.organizationId);
  const status = orphaned ? 'orphaned' : policyRoles(policy, kind).has(row.name) ? 'shadowed' : 'active';
  return { ...row, kind, builtIn: false, status };
}

async function toViews(rows: readonly Row[], policy: Policy, findOrphans: FindOrphans): Promise<RoleView[]> {
  const orphans = await findOrphans(rows);
  return rows.map((row) => toView({ ...row, orphaned: orphans.has(row.id) }, policy));
}

export async function readRole(sql: Sql, id: string, policy: Policy, findOrphans: FindOrphans): Promise<RoleView> {
  const rows = isUuid(id) ? await sql<Row>(`${SELECT} where r.id = $1`, [id]) : [];
  const [custom] = await toViews(rows, policy, findOrphans);
  if (custom) return custom;
  const builtIn = builtInRoles(policy).find((role) => role.id === id);
  if (builtIn) return builtIn;
  throw new StoreError('not_found', `There is no role with the id ${quote(id)}.`);
}

/** Built-in roles by id, then custom ones by organization and name. */
export async function listRoles(
  sql: Sql,
  query: RoleQuery,
  policy: Policy,
  findOrphans: FindOrphans,
): Promise<StorePage<RoleView>> {
  const { organizationId, limit } = query;
  if (organizationId !== undefined && query.kind === 'platform') {
    throw new StoreError('invalid_request', 'Platform roles belong to no organization. Give kind or organizationId.');
  }
  const kind = organizationId === undefined ? query.kind : 'organization';
  // Either a built-in role's id, or a custom role's name and organization: no name holds a comma.
  const [afterId = '', name, scope] = readPosition(query.after, /^(?:b([^\0]+)|c([^\0,]+),([^\0]*))$/);
  const builtIn = builtInRoles(policy).filter(
    (role) => name === undefined && role.id > afterId && role.kind === (kind ?? role.kind),
  );
  const { text, values } = where({
    [`${SCOPE} = ?`]: kind === 'platform' ? '' : organizationId,
    [`${SCOPE} > ?`]: kind === 'organization' ? '' : undefined,
  });
  const at = values.length;
  const rows = await sql<Row>(
    `${SELECT} where ${text} and (${SCOPE}, r.name) > ($${at + 1}, $${at + 2})
     order by ${SCOPE}, r.name limit $${at + 3}`,
    [...values, scope ?? '', name ?? '', limit + 1],
  );
  return pageOf([...builtIn, ...(await toViews(rows, policy, findOrphans))], limit, (role) =>
    role.builtIn ? `b${role.id}` : `c${role.name},${role.organizationId ?? ''}`,
  );
}
