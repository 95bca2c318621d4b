import { refer, type Part, type Rows } from './draft.js';
import { className, subjectOf, typeColumnOf, type Link, type Links } from './links.js';
import { lastNoun, noun, nouns, pattern, squash, stemOf } from './names.js';
import type { SchemaTable } from './schema.query.js';
import { ACTOR, MEMBERSHIP, PERMISSION, personWeight, POINTER, ROLE_TABLE } from './vocabulary.js';

// One table often holds roles in an organization and roles in its projects. Only the first kind may be read.

const SCOPE = pattern('scope scope(type|kind|level) (resource|context|target|object|entity|source)(type|kind)');
const RESOURCE = pattern(
  '(scope)?',
  'project resource object repo repository environment folder document board channel',
);

/** What describes a member, and is not something that a role is held on. */
const DETAIL = pattern(`.*invit.* .*request department division office location title position job plan tier seat file
  image avatar photo attachment address country language locale timezone status state type provider connection
  subscription license policy schedule calendar`);

/** The links of a table to something smaller than an organization, on which its rows may hold. */
export function narrowingLinks(links: Links, table: SchemaTable, known: readonly SchemaTable[]): Link[] {
  const explained = new Set(links.from(table).flatMap(({ to, column }) => (known.includes(to) ? [column] : [])));
  // A table that the organization itself refers to is above it, or beside it.
  const isAbove = (to: SchemaTable): boolean =>
    known.some(
      (other) => links.from(other).some((link) => link.to === to && !POINTER.test(subjectOf(link))) && other !== table,
    );
  return links.from(table).filter((link) => {
    const { to, column } = link;
    if (to === table || explained.has(column) || POINTER.test(subjectOf(link)) || ACTOR.test(subjectOf(link)))
      return false;
    const name = noun(to.name);
    const harmless = ROLE_TABLE.test(name) || PERMISSION.test(name) || MEMBERSHIP.test(lastNoun(to.name));
    return !harmless && !DETAIL.test(lastNoun(to.name)) && personWeight(to.name) < 6 && !isAbove(to);
  });
}

/** Keeps the rows of `part` whose scope, if they have one, is the whole organization. */
export async function mapScope(
  rows: Rows,
  part: Part,
  organizations: SchemaTable | undefined,
  links: Links,
): Promise<void> {
  const { table } = part;
  const own = [...nouns(organizations?.name ?? ''), 'org', 'tenant'];

  for (const column of table.columns.filter(
    ({ name, kind }) => SCOPE.test(squash(name)) && ['text', 'enum'].includes(kind),
  )) {
    const name = refer(part, column.name);
    const stored = await links.sampler.names(table, column);
    const whole = organizations ? stored.filter((value) => own.includes(noun(className(value)))) : [];
    const [only] = whole;
    if (only !== undefined) {
      rows.filter({ column: name, test: whole.length > 1 ? whole : only, why: 'the rows about a whole organization' });
    } else if (column.nullable) {
      rows.filter({ column: name, test: null, why: 'a row with a scope holds in less than the whole', guessed: true });
    } else {
      const test = organizations ? lastNoun(organizations.name).replace(/^org$/, 'organization') : 'global';
      const wide = stored.filter((value) => /^(global|all|\*|)$/i.test(value));
      rows.filter({
        column: name,
        test: wide.length > 0 ? wide : test,
        why: 'no value names the whole',
        guessed: true,
      });
    }
  }
}

/** Keeps the rows of `part` that name nothing smaller. `known` are the tables that the description is about. */
export function mapNarrowing(rows: Rows, part: Part, known: readonly SchemaTable[], links: Links): void {
  const { table } = part;
  const linked = new Set(links.from(table).map(({ column }) => column));
  const narrowing = [
    ...narrowingLinks(links, table, known).map(({ column }) => column),
    ...table.columns.filter((column) => !linked.has(column) && RESOURCE.test(noun(stemOf(column.name) ?? ''))),
  ];
  for (const column of narrowing.filter(({ nullable }) => nullable)) {
    const type = typeColumnOf(table, column);
    if (type && rows.where.some((it) => it.column === refer(part, type.name) && it.test !== null)) continue;
    rows.filter({ column: refer(part, column.name), test: null, why: 'a row with one holds only there' });
  }
}
