import type { ASTNode } from '@marcbachmann/cel-js';
import { childrenOf, fieldOf, nodesOf } from '../conditions/cel/syntax.js';
import type { Condition } from '../conditions/condition.js';
import { isNullTest } from '../conditions/noticed-roles.js';
import type { Field } from './row-test.js';

/** The variables that differ from row to row. */
export type RowVariables = readonly Field['of'][];

/** The nodes whose value may depend on an input. `isInput` is asked about a whole variable with no field. */
function nodesReading(root: ASTNode, isInput: (variable: string, field?: string) => boolean): Set<ASTNode> {
  const reading = new Set<ASTNode>();
  for (const node of nodesOf(root).reverse()) {
    const access = fieldOf(node);
    let reads: boolean;
    if (node.op === 'id') reads = isInput(node.args);
    else if (access) reads = isInput(access.variable, access.field);
    else reads = childrenOf(node).some((child) => reading.has(child));
    if (reads) reading.add(node);
  }
  return reading;
}

export function nodesOfRow(root: ASTNode, variables: RowVariables): (node: ASTNode) => boolean {
  const isKnown = (variable: string, field?: string): boolean =>
    variable === 'resource' && (field === 'type' || field === 'properties');
  const reading = nodesReading(
    root,
    (variable, field) => variables.some((it) => it === variable) && !isKnown(variable, field),
  );
  // A row always has an organization.
  return (node) => reading.has(node) && !isNullTest(node);
}

/** Whether the result may depend on what a caller sends, and not on the database alone. */
export function readsRequest({ tree }: Condition): boolean {
  return nodesReading(tree, (variable, field) =>
    variable === 'subject' || variable === 'resource'
      ? field === undefined || field === 'properties'
      : ['target', 'action', 'context'].includes(variable),
  ).has(tree);
}

/** `resource.attributes["a"].b` and the like. */
export function rowFieldOf(top: ASTNode): Field | undefined {
  const path: string[] = [];
  let node = top;
  while (node.op === '.' || node.op === '[]') {
    const [owner, key] = node.args;
    const name = typeof key === 'string' ? key : key.op === 'value' && key.args;
    if (typeof name !== 'string') return undefined;
    path.unshift(name);
    node = owner;
  }
  if (node.op !== 'id' || (node.args !== 'resource' && node.args !== 'organization')) return undefined;
  return { of: node.args, path };
}
