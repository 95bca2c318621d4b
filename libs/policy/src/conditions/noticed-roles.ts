import type { ASTNode } from '@marcbachmann/cel-js';
import { childrenOf, fieldOf } from './cel/syntax.js';

export type RoleList = 'subject.roles' | 'subject.platformRoles' | 'target.roles';

/** False only where adding that name to that list cannot change the condition's result. */
export type Notices = (list: RoleList, name: string) => boolean;

/** A list that is only ever asked `"name" in list` shows those names. Read in any other way, it may show all. */
export function noticesOf(root: ASTNode): Notices {
  const asked = new Map<string, Set<unknown>>();
  const open = new Set<string>();
  const pending = [root];
  for (const node of pending) {
    const whole = node.op === 'id' ? node.args : pathOf(node);
    const list = node.op === 'in' && node.args[0].op === 'value' ? pathOf(node.args[1]) : undefined;
    if (whole !== undefined) open.add(whole);
    else if (list !== undefined) asked.set(list, (asked.get(list) ?? new Set()).add(childrenOf(node)[0]?.args));
    else if (!isNullTest(node)) pending.push(...childrenOf(node));
  }
  return (list, name) =>
    open.has(list) || open.has(list.slice(0, list.indexOf('.'))) || (asked.get(list)?.has(name) ?? false);
}

function pathOf(node: ASTNode): string | undefined {
  const access = fieldOf(node);
  return access && `${access.variable}.${access.field}`;
}

/** Such as `target != null`. */
export function isNullTest(node: ASTNode): boolean {
  if (node.op !== '==' && node.op !== '!=') return false;
  return node.args.some(({ op }) => op === 'id') && node.args.some(({ op, args }) => op === 'value' && args === null);
}
