import { KIND_LABELS } from '../kind-labels.js';
import { isUnconditional, type EntryKind, type Grants, type PolicyModel } from '../model.js';
import { entriesOf, ENTRY_KINDS } from './holding.js';
import { markdownTable, terminalTable, type Rows } from './table.js';

/** `conditional`: granted only under a condition, or named by a deny rule. */
type Hold = 'always' | 'conditional' | null;

interface Cell {
  readonly allow: Hold;
  readonly below: Hold;
}

export interface MatrixTable {
  readonly kind: EntryKind;
  readonly names: readonly string[];
  /** The cells are in the order of `names`. */
  readonly rows: readonly { readonly permission: string; readonly cells: readonly Cell[] }[];
}

const EMPTY = 'The policy has no roles and no organization types.';
const LEGEND = 'yes: held. if: a condition or a deny rule decides. below: held in descendant organizations.';

/** One table for each kind of entry that the policy has. */
export function matrixOf(policy: PolicyModel): MatrixTable[] {
  const hold = (grants: Grants, permission: string): Hold => {
    const held = grants.get(permission);
    if (!held) return null;
    return isUnconditional(held, policy.rulesByPermission.get(permission) ?? []) ? 'always' : 'conditional';
  };
  return ENTRY_KINDS.flatMap((kind) => {
    const entries = [...entriesOf(policy, kind).values()];
    const permissions = [...policy.permissions, ...(kind === 'platformRole' ? policy.platformPermissions : [])];
    const rows = permissions.map((permission) => ({
      permission,
      cells: entries.map(({ allow, below }) => ({ allow: hold(allow, permission), below: hold(below, permission) })),
    }));
    return entries.length > 0 ? [{ kind, names: entries.map(({ name }) => name), rows }] : [];
  });
}

export function matrixText(tables: readonly MatrixTable[], maxWidth: number): string {
  return render(tables, (rows) => terminalTable(rows, maxWidth));
}

export function matrixMarkdown(tables: readonly MatrixTable[]): string {
  return render(tables, markdownTable);
}

function render(tables: readonly MatrixTable[], draw: (rows: Rows) => string): string {
  if (tables.length === 0) return EMPTY;
  const drawn = tables.map(({ kind, names, rows }) =>
    draw([[KIND_LABELS[kind], ...names], ...rows.map(({ permission, cells }) => [permission, ...cells.map(word)])]),
  );
  return [...drawn, LEGEND].join('\n\n');
}

function word({ allow, below }: Cell): string {
  const here = allow && (allow === 'always' ? 'yes' : 'if');
  const beneath = below && (below === 'always' ? 'below' : 'below if');
  return [here, beneath].filter(Boolean).join(', ') || '-';
}
