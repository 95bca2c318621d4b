import type { Steps } from '../slices.js';
import { DocumentError, type Problem } from './document.error.js';
import { digestOf, type DocumentNode, type ScalarNode, type Text } from './node.js';
import { parseDocument } from './parse.js';
import { Problems } from './problems.js';

const ROWS_PER_PART = 2000;

/** A node, after its children, which it names by their rows. An aliased node has one row. */
type Row =
  | readonly ['scalar', line: number, column: number, value: ScalarNode['value']]
  // As text, because JSON has no .nan or .inf.
  | readonly ['number', line: number, column: number, value: string]
  | readonly ['list', line: number, column: number, items: readonly number[]]
  | readonly ['map', line: number, column: number, entries: readonly (readonly [key: number, value: number])[]];

/** A parsed file, fit to pass between threads. Receiving a whole tree at once would hold the thread for long. */
export interface PackedDocument {
  readonly problems: readonly Problem[];
  /** Absent if the syntax is bad. */
  readonly tree?: { readonly parts: readonly string[]; readonly digest: string };
}

export function parseAndPack(content: Uint8Array): PackedDocument {
  const problems = new Problems('');
  let tree: PackedDocument['tree'];
  try {
    const root = parseDocument(content, problems);
    tree = { parts: partsOf(root), digest: digestOf(root) };
    problems.throwIfAny();
    return { tree, problems: [] };
  } catch (error) {
    if (error instanceof DocumentError) return { tree, problems: error.problems };
    throw error;
  }
}

function partsOf(root: DocumentNode): string[] {
  const rows: Row[] = [];
  const placed = new Map<DocumentNode, number>();
  const placeKey = ({ line, column, text }: Text): number => rows.push(['scalar', line, column, text]) - 1;
  const rowOf = (node: DocumentNode): Row => {
    const { line, column } = node;
    if (node.kind === 'scalar' && typeof node.value === 'number') return ['number', line, column, String(node.value)];
    if (node.kind === 'scalar') return ['scalar', line, column, node.value];
    if (node.kind === 'list') return ['list', line, column, node.items.map(place)];
    return ['map', line, column, node.entries.map(({ key, value }) => [placeKey(key), place(value)] as const)];
  };
  const place = (node: DocumentNode): number => {
    const index = placed.get(node) ?? rows.push(rowOf(node)) - 1;
    placed.set(node, index);
    return index;
  };
  place(root);
  return Array.from({ length: Math.ceil(rows.length / ROWS_PER_PART) }, (_, part) =>
    JSON.stringify(rows.slice(part * ROWS_PER_PART, (part + 1) * ROWS_PER_PART)),
  );
}

/** Gives, throws and reports what `parseDocument` would have. */
export function* unpack(packed: PackedDocument, problems: Problems): Steps<{ root: DocumentNode; digest: string }> {
  if (!packed.tree) throw new DocumentError(problems.fileName, packed.problems);
  for (const problem of packed.problems) problems.add(problem, problem.message);

  const nodes: DocumentNode[] = [];
  const at = (index: number): DocumentNode => nodes[index] as DocumentNode;
  const keyAt = (index: number): Text => {
    const { line, column, value } = at(index) as ScalarNode;
    return { text: value as string, line, column };
  };
  const nodeOf = ([kind, line, column, content]: Row): DocumentNode => {
    if (kind === 'scalar') return { kind, value: content, line, column };
    if (kind === 'number') return { kind: 'scalar', value: Number(content), line, column };
    if (kind === 'list') return { kind, items: content.map(at), line, column };
    return { kind, entries: content.map(([key, value]) => ({ key: keyAt(key), value: at(value) })), line, column };
  };
  for (const part of packed.tree.parts) {
    for (const row of JSON.parse(part) as Row[]) nodes.push(nodeOf(row));
    yield;
  }
  return { root: at(nodes.length - 1), digest: packed.tree.digest };
}
