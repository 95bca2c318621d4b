import { parseTimestamp } from '../conditions/cel/time.js';
import { jsonOf, type DocumentNode } from '../document/node.js';
import type { Attribute, Attributes } from '../facts.js';
import { quote } from '../nearest.js';
import type { NamesReader } from './names.reader.js';

/** A whole number stands for an integer column, and `{ timestamp: TEXT }` for a time. */
function attributeOf(reader: NamesReader, node: DocumentNode): Attribute {
  if (node.kind === 'scalar' && Number.isSafeInteger(node.value)) return { int: String(node.value) };
  const [only, another] = node.kind === 'map' ? node.entries : [];
  const time = only?.key.text === 'timestamp' && !another && reader.text(only.value, 'a timestamp');
  if (!time) return { json: jsonOf(node) };
  try {
    return { micros: String(parseTimestamp(time.text).nanos / 1000n) };
  } catch {
    reader.problems.add(time, `${quote(time.text)} is not a time such as 2030-01-31T09:00:00Z.`);
    return { json: null };
  }
}

export function readAttributes(reader: NamesReader, node: DocumentNode | undefined): { attributes?: Attributes } {
  const entries = reader.entries(node, '"attributes"').map(({ key, value }) => [key.text, attributeOf(reader, value)]);
  return node ? { attributes: Object.fromEntries(entries) as Attributes } : {};
}
