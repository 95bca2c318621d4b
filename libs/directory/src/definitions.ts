import type { RoleDefinition } from '#policy';

export interface DefinitionRow {
  readonly name: string | null;
  /** JSON text. */
  readonly detail: string | null;
  /** A JSON array of plain names, in place of `detail`. */
  readonly list?: string | null;
}

/** The distinct names in the rows' lists, sorted. */
export function parseNames(rows: readonly Pick<DefinitionRow, 'list'>[]): string[] {
  const names = rows.flatMap(({ list }) => (list ? (JSON.parse(list) as (string | null)[]) : []));
  return [...new Set(names.filter((name) => name !== null))].sort();
}

/** `{"project":["create"]}` gives `project:create`. Undefined for any other shape. */
export function parsePermissions(stored: string | null): string[] | undefined {
  let value = parseJson(stored);
  // An adapter that writes JSON text into a json column encodes it twice.
  if (typeof value === 'string') value = parseJson(value);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  const permissions: string[] = [];
  for (const [resource, actions] of Object.entries(value)) {
    if (!Array.isArray(actions)) return undefined;
    for (const action of actions as unknown[]) {
      if (typeof action !== 'string') return undefined;
      permissions.push(`${resource}:${action}`);
    }
  }
  return permissions;
}

function parseJson(text: string | null): unknown {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}

/** By name. The readable rows of one name are united; its malformed ones follow as one definition that grants nothing. */
export function toDefinitions(rows: readonly DefinitionRow[]): RoleDefinition[] {
  const roles = new Map<string, (string[] | undefined)[]>();
  for (const row of rows)
    if (row.name) append(roles, row.name, row.list ? parseNames([row]) : parsePermissions(row.detail));
  return [...roles.keys()].sort().flatMap((name) => {
    const all = roles.get(name) ?? [];
    const readable = all.filter((permissions) => permissions !== undefined);
    const role = { name, origin: 'organizationRole', parent: null } as const;
    return [
      ...(readable.length > 0 ? [{ ...role, permissions: [...new Set(readable.flat())].sort() }] : []),
      ...(readable.length < all.length ? [{ ...role, permissions: [], malformed: true } as const] : []),
    ];
  });
}

export function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
