import { refer, type Filter, type Part, type Rows, type Value } from './draft.js';
import { DEAD_STATUS, endingOf, LIVE_STATUS, momentKey, type Ending, type Holder } from './endings.js';
import { squash } from './names.js';
import type { Sampler } from './sampler.js';
import { defaultOf, type SchemaColumn, type SchemaTable } from './schema.query.js';

type Test = Omit<Filter, 'column'> | undefined;

/** Maps the columns of one table that end access. One whose meaning stays unclear is left for the review to name. */
export async function mapEndings(rows: Rows, part: Part, holder: Holder, sampler: Sampler): Promise<void> {
  const { table } = part;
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
    const test = await testOf(table, column, ending, holder, sampler);
    if (test) rows.filter({ column: name, ...test });
  }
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
      return status(table, column, sampler);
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

async function status(table: SchemaTable, column: SchemaColumn, sampler: Sampler): Promise<Test> {
  if (!['text', 'enum', 'integer', 'boolean'].includes(column.kind)) return undefined;
  if (column.kind === 'boolean') return { test: true, why: 'true is taken to mean active', guessed: true };
  const names = await sampler.names(table, column);
  const live = names.filter((name) => LIVE_STATUS.test(squash(name)));
  const [only] = live;
  if (only !== undefined) return { test: live.length > 1 ? live : only, why: 'no other value counts' };

  // Any one value lets in fewer people than no filter would. Most rows of a living application are active.
  const stored = await sampler.values(table, column);
  const open = stored.filter(({ value }) => !DEAD_STATUS.test(squash(value ?? '')));
  const commonest = open.filter(({ rows }) => rows === open[0]?.rows).map(({ value }) => value);
  const fallback = defaultOf(column);
  const byDefault = fallback !== undefined && !DEAD_STATUS.test(squash(fallback));
  if (byDefault && (commonest.length === 0 || commonest.includes(fallback))) {
    return { test: typed(column, fallback), why: 'the default is taken to mean active', guessed: true };
  }
  const [value] = commonest;
  if (value === null && stored.length === 1) return undefined;
  if (value !== undefined) {
    return { test: typed(column, value), why: 'the commonest value is taken to mean active', guessed: true };
  }
  if (column.kind !== 'text') return undefined;
  return { test: ['active', 'ACTIVE'], why: 'no row shows how an active one is spelled', guessed: true };
}

function typed({ kind }: SchemaColumn, value: string | null): Value {
  return kind === 'integer' && value !== null && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
