import { entryGroupsOf, labelOf, type GroupName } from '../entry-groups.js';
import { isUnconditional, resourceTypeOf, type Grants, type PolicyModel, type ResourceType } from '../model.js';
import { describeGuests, INHERIT_MEANINGS } from './resource-words.js';
import { escapeMarkdown, markdownTable, terminalTable, type Rows } from './table.js';

/** `conditional`: granted only under a condition, or named by a deny rule. */
type Hold = 'always' | 'conditional' | null;

interface Cell {
  readonly allow: Hold;
  readonly below: Hold;
}

/** `inherit` and `guests` come with `resourceType`. */
export interface MatrixTable extends GroupName, Partial<Pick<ResourceType, 'inherit' | 'guests'>> {
  readonly names: readonly string[];
  /** The cells are in the order of `names`. */
  readonly rows: readonly { readonly permission: string; readonly cells: readonly Cell[] }[];
}

const EMPTY = 'The policy has no roles and no organization types.';
const LEGEND = 'yes: held. if: a condition or a deny rule decides. below: held in descendant organizations.';

/** One table for each kind of entry that the policy has, and one for each type of resource. */
export function matrixOf(policy: PolicyModel): MatrixTable[] {
  const hold = (grants: Grants, permission: string): Hold => {
    const held = grants.get(permission);
    if (!held) return null;
    return isUnconditional(held, policy.rulesByPermission.get(permission) ?? []) ? 'always' : 'conditional';
  };
  return entryGroupsOf(policy).flatMap(({ group, entries }) => {
    const names = [...entries.keys()];
    const permissions = [...policy.permissions, ...(group.kind === 'platformRole' ? policy.platformPermissions : [])];
    const rows = permissions.map((permission) => ({
      permission,
      cells: [...entries.values()].map(({ allow, below }) => ({
        allow: hold(allow, permission),
        below: hold(below, permission),
      })),
    }));
    if (group.resourceType === undefined) return names.length > 0 ? [{ ...group, names, rows }] : [];
    // Most permissions are about other things than this type.
    const held = rows.filter(({ cells }) => cells.some(({ allow }) => allow));
    const { inherit, guests } = resourceTypeOf(policy, group.resourceType);
    return [{ ...group, inherit, guests, names, rows: held }];
  });
}

export function matrixText(tables: readonly MatrixTable[], maxWidth: number): string {
  return render(tables, (rows) => terminalTable(rows, maxWidth), String);
}

export function matrixMarkdown(tables: readonly MatrixTable[]): string {
  return render(tables, markdownTable, escapeMarkdown);
}

function render(
  tables: readonly MatrixTable[],
  draw: (rows: Rows) => string,
  escape: (text: string) => string,
): string {
  if (tables.length === 0) return EMPTY;
  const drawn = tables.flatMap((table) => {
    const { names, rows } = table;
    const body = rows.map(({ permission, cells }) => [permission, ...cells.map(word)]);
    return [
      ...captionOf(table).map(escape),
      ...(names.length > 0 ? [draw([[labelOf(table), ...names], ...body])] : []),
    ];
  });
  return [...drawn, LEGEND].join('\n\n');
}

function captionOf({ resourceType, inherit, guests = false, names }: MatrixTable): string[] {
  if (resourceType === undefined || !inherit) return [];
  const roles = names.length > 0 || guests ? describeGuests(guests) : 'it has no roles';
  return [`Resource type ${resourceType}: ${INHERIT_MEANINGS[inherit]}; ${roles}.`];
}

function word({ allow, below }: Cell): string {
  const here = allow && (allow === 'always' ? 'yes' : 'if');
  const beneath = below && (below === 'always' ? 'below' : 'below if');
  return [here, beneath].filter(Boolean).join(', ') || '-';
}
