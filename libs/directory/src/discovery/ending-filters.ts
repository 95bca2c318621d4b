import { refer, type Filter, type Part, type Rows, type Value } from './draft.js';
import { DEAD_STATUS, endingOf, isLive, liveStatuses, momentKey, type Ending, type Holder } from './endings.js';
import type { Links } from './links.js';
import { squash } from './names.js';
import { nameColumn } from './role-columns.js';
import type { Sampler } from './sampler.js';
import { defaultOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { GONE } from './vocabulary.js';

type Test = Omit<Filter, 'column'> | undefined;

/** Maps the columns of one table that end access. One whose meaning stays unclear is left for the review to name. */
export async function mapEndings(rows: Rows, part: Part, holder: Holder, links: Links): Promise<void> {
  const { table } = part;
  const { sampler } = links;
  const endings = table.columns.flatMap((column) => {
    const ending = endingOf(table, column, holder);
    return ending ? [{ column, ending }] : [];
  });
  const token = endings.find(({ ending }) => ending === 'token')?.column;
  const invites = token && (await testOf(table, token, 'token', holder, sampler));
  const approves = endings.some(
    ({ column, ending }) => ending === 'on' && /approved|accepted/i.test(column.name) && !/invit/i.test(column.name),
  );
  for (const { column, ending } of endings) {
    const name = refer(part, column.name);
    if (Object.values(rows.keys).includes(name)) continue;
    const key = momentKey(column, ending, holder);
    if (key && !(key in rows.keys)) {
      rows.set({ [key]: name });
      continue;
    }
    // Someone who was added directly never accepted an invitation, and a request may be kept after it is approved.
    if (ending === 'on' && column.kind !== 'boolean' && /invit/i.test(column.name) && invites) continue;
    if (ending === 'off' && /requested/i.test(column.name) && approves) continue;
    if (ending === 'expiry' && holder !== 'link') continue;
    if (ending === 'status' && (await mapNamedStatus(rows, part, column, links))) continue;
    const test = await testOf(table, column, ending, holder, sampler);
    if (test) rows.filter({ column: name, ...test });
  }
}

/** Maps only the columns that delete a resource. A filter on any other could hide one that people still work on. */
export async function mapGone(rows: Rows, part: Part, { sampler }: Links): Promise<void> {
  const { table } = part;
  for (const column of table.columns) {
    if (endingOf(table, column, 'organization') !== 'off' || !GONE.test(squash(column.name))) continue;
    const test = await unset(table, column, 'a row in which this is set does not exist', sampler);
    if (test) rows.filter({ column: refer(part, column.name), ...test });
  }
}

/** A status that refers to a table of statuses is judged by its name there. */
async function mapNamedStatus(rows: Rows, part: Part, column: SchemaColumn, links: Links): Promise<boolean> {
  const link = links.from(part.table).find((it) => it.column === column);
  const name = link && nameColumn(link.to);
  if (!link || !name || name === link.key || (link.basis !== 'foreign key' && !/stat(us|e)/i.test(link.to.name)))
    return false;
  const test = byName(await links.sampler.names(link.to, name));
  if (test) rows.filter({ column: refer(rows.follow(part, link), name.name), ...test });
  return test !== undefined;
}

function byName(names: readonly string[]): Test {
  const live = liveStatuses(names);
  const [only] = live;
  if (only === undefined) return undefined;
  const test = live.length > 1 ? live : only;
  const halfway = names.filter((name) => isLive(name) && !live.includes(name));
  return halfway.length > 0
    ? { test, why: `${halfway.join(' and ')} may be only a step on the way`, guessed: true }
    : { test, why: 'no other value counts' };
}

async function testOf(
  table: SchemaTable,
  column: SchemaColumn,
  ending: Ending,
  holder: Holder,
  sampler: Sampler,
): Promise<Test> {
  switch (ending) {
    case 'off':
      return unset(table, column, 'a row in which this is set does not count', sampler);
    case 'until':
    case 'expiry': {
      const test = await unset(
        table,
        column,
        'the moment cannot be read, so a row that has one does not count',
        sampler,
      );
      return test && { ...test, guessed: true };
    }
    case 'on':
      return set(table, column, holder, sampler);
    case 'token': {
      const filling = await sampler.filling(table, column);
      if (!column.nullable || (filling.set > 0 && filling.unset === 0)) return undefined;
      return { test: null, why: 'a row that still holds an invitation does not count', guessed: true };
    }
    case 'status':
      return status(table, column, holder, sampler);
    case 'unclear':
      return undefined;
  }
}

async function unset(table: SchemaTable, column: SchemaColumn, why: string, sampler: Sampler): Promise<Test> {
  const { kind, nullable } = column;
  if (kind === 'boolean') return { test: nullable ? { not: true } : false, why };
  if (kind === 'integer') return { test: nullable ? [0, null] : 0, why };
  if (kind === 'text' || kind === 'enum') {
    const no = (await sampler.names(table, column)).filter((name) => /^(|n|no|f|false|0)$/i.test(name));
    if (no.length > 0) return { test: nullable ? [...no, null] : no, why };
  }
  return nullable ? { test: null, why } : undefined;
}

async function set(table: SchemaTable, column: SchemaColumn, holder: Holder, sampler: Sampler): Promise<Test> {
  const why = 'a row counts only once this is set';
  const { kind, nullable } = column;
  if (kind === 'boolean') return { test: true, why };
  if (kind === 'integer') return { test: /(at|on|time|unix)$/.test(squash(column.name)) ? { not: [0, null] } : 1, why };
  if (kind === 'text' || kind === 'enum') {
    const yes = (await sampler.names(table, column)).filter((name) => /^(y|yes|t|true|1)$/i.test(name));
    if (yes.length > 0) return { test: yes, why };
  }
  if (!nullable) return undefined;
  // Many applications have such a column from a library, and let people in without it.
  const filling = await sampler.filling(table, column);
  const used =
    holder === 'link' ? filling.set > 0 || filling.unset === 0 : filling.set > 0 && filling.set >= filling.unset;
  return used ? { test: { not: null }, why } : undefined;
}

async function status(table: SchemaTable, column: SchemaColumn, holder: Holder, sampler: Sampler): Promise<Test> {
  if (!['text', 'enum', 'integer', 'boolean'].includes(column.kind)) return undefined;
  if (column.kind === 'boolean') return { test: true, why: 'true is taken to mean active', guessed: true };
  const named = byName(await sampler.names(table, column));
  if (named) return named;

  // Any one value lets in fewer people than no filter would. Most rows of a living application are active.
  const guess = (value: string | null, which: string): Test => ({
    test: typed(column, value),
    why: `${which} is taken to mean active`,
    guessed: true,
  });
  const isOpen = (value: string | null): boolean =>
    !DEAD_STATUS.test(squash(value ?? '')) && !/^-\d+$/.test(value ?? '');
  const stored = await sampler.values(table, column);
  if (stored.length === 1 && stored[0]?.value === null && defaultOf(column) === undefined) return undefined;
  const open = stored.filter(({ value }) => isOpen(value));
  const total = open.reduce((sum, { rows }) => sum + rows, 0);
  const most = open.find(({ rows }) => 2 * rows > total);
  if (most) return guess(most.value, 'the commonest value');
  // A new membership often begins as an invitation, but the first one is that of a founder.
  const [oldest] = open.toSorted((a, b) => a.first - b.first);
  const fallback = defaultOf(column);
  const byDefault = !oldest || (holder !== 'link' && open.some(({ value }) => value === fallback));
  if (fallback !== undefined && isOpen(fallback) && byDefault) return guess(fallback, 'the default');
  if (oldest) return guess(oldest.value, 'the value of the first row');
  if (column.kind !== 'text') return undefined;
  return { test: ['active', 'ACTIVE'], why: 'no row shows how an active one is spelled', guessed: true };
}

function typed({ kind }: SchemaColumn, value: string | null): Value {
  return kind === 'integer' && value !== null && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
