import { createHash } from 'node:crypto';
import type { Watch } from '../source.js';
import { sameTable, type Table } from '../table.js';
import { auditOf, isAudited } from './audits.js';
import { equalsOf, routeOf, type Step } from './route.js';
import { isHomeId, isPlain, isRoleAsStored, isStored, organizationOf, tableAt, type Rows } from './rows.js';

/** Names a lookup column in triggers and keys. The empty column stands for the whole table. */
export function labelOf({ schema, name }: Table, column: string): string {
  return createHash('sha256')
    .update(JSON.stringify([schema, name, column]))
    .digest('hex')
    .slice(0, 8);
}

type Ids = Pick<Watch, 'userId' | 'organizationId'>;

/** The user or the organization that a changed row can name by itself. */
function idsOf(rows: Rows, { at, column, by }: Step): Ids | undefined {
  if (rows.resourceType !== undefined) return undefined;
  const isHome = rows.columns.id?.at === at && (rows.section === 'users' || rows.section === 'organizations');
  if (by === 'organization') return isHome || isPlain(rows) ? { organizationId: column?.name } : undefined;
  if (by !== 'user') return undefined;
  const organizationId = equalsOf(rows, organizationOf(rows)).find((ref) => ref.at === at)?.column.name;
  return isHome || isPlain(rows) || organizationId !== undefined ? { userId: column?.name, organizationId } : undefined;
}

/** The columns that the audit log can record just as they are stored. */
function auditedOf(rows: Rows): Pick<Watch, 'role' | 'defines'> {
  const { role, columns } = rows;
  if (!isStored(role) || !isRoleAsStored(rows) || rows.tables.length > 1) return {};
  if (rows.section !== 'organizationRoles') return { role: role.column.name };
  return columns.permission ? { defines: { role: role.column.name, permission: columns.permission.column.name } } : {};
}

/** Whether each section is one table, taken as it is. Programs rely on the entries that such a mapping gives. */
const isAllPlain = (all: readonly Rows[]): boolean =>
  all.every(isPlain) && new Set(all.map(({ section }) => section)).size === all.length;

/** Whether those columns say all that a table's descriptions do. Recording them is then the cheaper way. */
function saysAll(stored: Pick<Watch, 'role' | 'defines'>, described: readonly Rows[]): boolean {
  const [only, ...others] = described.filter(isAudited);
  if (!only || others.length > 0 || (stored.role ?? stored.defines) === undefined) return false;
  return only.where.length === 0 && !only.permissionName && !only.columns.status && !only.columns.expiresAt;
}

const isSameLookup = (watch: Ids, ids: Ids): boolean =>
  watch.userId === ids.userId && (ids.userId !== undefined || watch.organizationId === ids.organizationId);

/** No entry rests on a resource that was not found, so a row with a new id concerns none. */
const ignoresInserts = (rows: Rows, { at, column, by }: Step): boolean =>
  by === 'resource' && column !== null && rows.home?.isUnique === true && isHomeId(rows, { at, column });

/** One watch for each table. Its first lookup by a user or an organization is watched as such, and any other as a key. */
export function mappedWatches(all: readonly Rows[]): Watch[] {
  const steps = all.flatMap((rows) =>
    routeOf(rows).map((step) => ({ rows, step, ...tableAt(rows, step.at), ids: idsOf(rows, step) })),
  );
  const sections = all.filter(({ resourceType }) => resourceType === undefined);
  const tables = steps
    .map(({ table }) => table)
    .filter((it, at, list) => list.findIndex((t) => sameTable(t, it)) === at);
  return tables.map((table): Watch => {
    const own = steps.filter((it) => sameTable(it.table, table));
    const first = own.find(({ ids }) => ids)?.ids;
    const isServed = ({ ids, step: { by, column } }: (typeof own)[number]): boolean => {
      const asked =
        by === 'user' ? { userId: column?.name } : by === 'organization' && { organizationId: column?.name };
      return first !== undefined && asked !== false && isSameLookup(first, ids ?? asked);
    };
    const served = own.filter(isServed);
    const userId = first?.userId;
    const organizationId = served.find(({ ids }) => ids?.organizationId !== undefined)?.ids?.organizationId;
    const audited = served
      .filter(({ ids }) => ids && ids.organizationId === organizationId)
      .map(({ rows }) => auditedOf(rows))
      .reduceRight((later, earlier) => ({ ...later, ...earlier }), {});
    const described = [...new Set(own.map(({ rows }) => rows))];
    const audit = isAllPlain(sections) || saysAll(audited, described) ? audited : { audit: auditOf(table, all) };
    const keyed = own.filter((it) => !isServed(it));
    const keys = [...new Set(keyed.map(({ step }) => step.column?.name ?? ''))].map((column) => {
      const isQuiet = keyed.every(
        ({ rows, step }) => (step.column?.name ?? '') !== column || ignoresInserts(rows, step),
      );
      return { column, label: labelOf(table, column), ...(isQuiet && { ignoresInserts: true }) };
    });
    return {
      table,
      userId,
      organizationId,
      ...audit,
      columns: [...new Set(own.flatMap(({ read }) => read))].filter((it) => it !== userId && it !== organizationId),
      ...(keys.length > 0 && { keys }),
      ...(first ? { byOwnIds: true } : { byKeysAlone: true }),
    };
  });
}
