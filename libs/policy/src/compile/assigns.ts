import type { DocumentReader } from '../document/document.reader.js';
import type { DocumentNode, Text } from '../document/node.js';
import type { Problems } from '../document/problems.js';
import { didYouMean, quote } from '../nearest.js';
import type { Steps } from '../slices.js';
import type { Catalog } from './catalog.js';

/** The distinct names, each of which must be an organization role. */
export function* assignedRoles(
  names: readonly Text[],
  known: ReadonlySet<string>,
  problems: Problems,
): Steps<readonly string[]> {
  for (const name of names.filter(({ text }) => !known.has(text))) {
    problems.add(name, `Unknown organization role ${quote(name.text)}.${didYouMean(name.text, known)}`);
    yield;
  }
  yield;
  return Object.freeze([...new Set(names.map(({ text }) => text))]);
}

/** The top-level `assigns`. It takes no patterns, so a permission that is declared later brings no such right. */
export function* readAssigns(
  section: DocumentNode | undefined,
  reader: DocumentReader,
  catalog: Catalog,
  known: ReadonlySet<string>,
): Steps<ReadonlyMap<string, readonly string[]>> {
  const { problems } = reader;
  const assigns = new Map<string, readonly string[]>();
  for (const { key, value } of reader.entries(section, 'the top-level "assigns"')) {
    if (key.text.includes('*')) problems.add(key, `"assigns" takes whole permissions, not ${quote(key.text)}.`);
    else catalog.expand(key, 'all');
    assigns.set(
      key.text,
      yield* assignedRoles(reader.texts(value, `"assigns" of ${quote(key.text)}`), known, problems),
    );
  }
  return assigns;
}
