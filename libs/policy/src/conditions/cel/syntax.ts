import type { ASTNode } from '@marcbachmann/cel-js';

/** A macro that names a variable: `range.all(variable, ...scoped)` or `cel.bind(variable, range, ...scoped)`. */
export interface Binding {
  readonly macro: string;
  readonly variable: string;
  readonly range: ASTNode;
  /** The arguments that see the variable. */
  readonly scoped: readonly ASTNode[];
}

const COMPREHENSIONS = ['all/2', 'exists/2', 'exists_one/2', 'filter/2', 'map/2', 'map/3'];

export function bindingOf(node: ASTNode): Binding | undefined {
  if (node.op !== 'rcall') return undefined;
  const [macro, receiver, [name, ...rest]] = node.args;
  if (name?.op !== 'id') return undefined;
  const variable = name.args;
  if (COMPREHENSIONS.includes(`${macro}/${rest.length + 1}`)) return { macro, variable, range: receiver, scoped: rest };
  const [range, ...scoped] = rest;
  return macro === 'bind' && range && scoped.length === 1 ? { macro, variable, range, scoped } : undefined;
}

export function childrenOf(node: ASTNode): readonly ASTNode[] {
  switch (node.op) {
    case 'value':
    case 'id':
      return [];
    case '.':
    case '.?':
      return [node.args[0]];
    case '!_':
    case '-_':
      return [node.args];
    case 'call':
      return node.args[1];
    case 'rcall':
      return [node.args[1], ...node.args[2]];
    case 'map':
      return node.args.flat();
    default:
      return node.args;
  }
}

/** The names in `variable.field`, `variable.?field`, `variable["field"]` or `variable[?"field"]`. */
export function fieldOf(node: ASTNode): { variable: string; field: string } | undefined {
  if (node.op !== '.' && node.op !== '.?' && node.op !== '[]' && node.op !== '[?]') return undefined;
  const [owner, key] = node.args;
  const field = typeof key === 'string' ? key : key.op === 'value' && key.args;
  return owner.op === 'id' && typeof field === 'string' ? { variable: owner.args, field } : undefined;
}

export function nodesOf(root: ASTNode): ASTNode[] {
  const nodes = [root];
  for (const node of nodes) nodes.push(...childrenOf(node));
  return nodes;
}

/** The text and the pattern of `text.matches(pattern)` or `matches(text, pattern)`. */
export function matchOf(node: ASTNode): { text: ASTNode; pattern: ASTNode } | undefined {
  if ((node.op !== 'call' && node.op !== 'rcall') || node.args[0] !== 'matches') return undefined;
  const [text, pattern, extra] = childrenOf(node);
  return text && pattern && !extra ? { text, pattern } : undefined;
}
