import { withStoredRole } from './rows/audits.js';
import type { Mapping, Watch } from './source.js';
import { sameTable } from './table.js';

/** One watch for each relation that is mapped or listed under `watch`. A view's stands for the tables that it reads. */
export function watchesOf(source: Mapping): Watch[] {
  const merged: Watch[] = [];
  const listed = source.watch.map((watch) => ({ ...watch, underView: true }));
  for (const watch of [...source.base.watches, ...listed]) {
    const index = merged.findIndex(({ table }) => sameTable(table, watch.table));
    const earlier = merged[index];
    if (earlier) merged[index] = merge(earlier, watch);
    else merged.push(watch);
  }
  return merged;
}

/** A key that the two disagree on is given up, so that a change drops at least what either would have. */
function merge(first: Watch, b: Watch): Watch {
  const a = first.byKeysAlone
    ? { ...first, userId: b.userId, organizationId: b.organizationId, byKeysAlone: false }
    : first;
  const userId = a.userId === b.userId ? a.userId : undefined;
  // Beside a user, an organization narrows nothing. Alone, it must be all that both go by.
  const agreed = a.userId === b.userId && a.organizationId === b.organizationId;
  const organizationId = agreed || userId !== undefined ? (a.organizationId ?? b.organizationId) : undefined;
  const role = [a, b].find((watch) => watch.role && watch.organizationId === organizationId)?.role;
  const keys = [a.userId, a.organizationId, b.userId, b.organizationId].filter((key) => key !== undefined);
  const columns = new Set([
    ...a.columns,
    ...b.columns,
    ...keys.filter((key) => key !== userId && key !== organizationId),
  ]);
  const [listed, underView] = [a.listed ?? b.listed, a.underView && b.underView];
  const audit = a.audit && withStoredRole(a.audit, b);
  return { ...b, ...a, userId, organizationId, role, audit, columns: [...columns], listed, underView, byOwnIds: false };
}
