import { createHash } from 'node:crypto';
import type { Position } from './document.error.js';

/** A parsed value and where it stands. Maps are lists of entries, so no key is special. */
export type DocumentNode = ScalarNode | ListNode | MapNode;

export interface ScalarNode extends Position {
  readonly kind: 'scalar';
  readonly value: string | number | boolean | null;
}

export interface ListNode extends Position {
  readonly kind: 'list';
  readonly items: readonly DocumentNode[];
}

export interface MapNode extends Position {
  readonly kind: 'map';
  readonly entries: readonly MapEntry[];
}

export interface MapEntry {
  readonly key: Text;
  readonly value: DocumentNode;
}

export interface Text extends Position {
  readonly text: string;
}

export function jsonOf(node: DocumentNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(jsonOf);
  return Object.fromEntries(node.entries.map(({ key, value }) => [key.text, jsonOf(value)]));
}

/** JSON in file order: the same for any two files that differ only in comments, layout or encoding. */
export function canonicalText(node: DocumentNode): string {
  if (node.kind === 'scalar') return JSON.stringify(node.value);
  if (node.kind === 'list') return `[${node.items.map(canonicalText).join()}]`;
  return `{${node.entries.map(({ key, value }) => `${JSON.stringify(key.text)}:${canonicalText(value)}`).join()}}`;
}

export function digestOf(node: DocumentNode): string {
  return createHash('sha256').update(canonicalText(node)).digest('hex').slice(0, 16);
}
