import type { Random } from '../simulation/random.js';

// Every table has the same columns, so that a mapping may use any of them for anything. Their types differ.

export const TABLES = ['people', 'shops', 'links', 'crews', 'titles'];
export const ID_COLUMNS = ['id', 'x', 'y'];
const PAST = '2001-01-01T00:00:00.000Z';
const FUTURE = '2201-01-01T00:00:00.000Z';

const INTEGERS = ['smallint', 'integer', 'bigint'];
const TEXTS = ['text', 'varchar(40)', 'char(40)', 'citext', 'text collate "C"'];
const uuid = (digit) => `00000000-0000-0000-0000-00000000000${digit}`;

/** The ids that any column of a family holds, and those that only its texts do. The last two differ in case alone. */
const FAMILIES = [
  { types: [...INTEGERS, ...TEXTS], common: ['1', '2', '3'], textual: ['a', 'A'] },
  { types: INTEGERS, common: ['1', '2', '3', '4'], textual: [] },
  { types: ['citext', 'citext', 'char(40)'], common: ['1', 'a', 'A'], textual: ['b'] },
  { types: ['uuid', 'uuid', 'text'], common: ['1', '2', 'a'].map(uuid), textual: [uuid('A')] },
];

const VALUES = {
  word: ['boss', 'boss', 'clerk', 'clerk', 'extra', 'Boss', 'boss,extra', 'extra, clerk', '', null],
  level: [1, 1, 2, 3, null],
  flag: [true, true, false, null],
  mood: ['boss', 'clerk', 'extra', null],
  words: [['boss'], ['clerk', 'extra'], [null, 'clerk'], ['boss,clerk'], [], null],
  levels: [[1], [2, 3], [], null],
  moods: [['boss'], ['clerk', 'extra'], null],
  right: ['doc:read', 'doc:write', 'doc:share', 'doc:read,doc:write', null],
  rights: [['doc:read'], ['doc:write', 'doc:share'], [null], null],
  grid: [{ doc: ['read'] }, { doc: ['write', 'share'] }, {}],
  meta: [{ role: 'boss' }, { role: 'clerk' }, { role: 1 }, {}, null],
  until: [null, null, null, PAST, PAST, FUTURE],
  // No mapping reads it.
  note: ['one', 'two', 'three'],
};

export type Row = Record<string, unknown>;

export interface Write {
  readonly statements: { text: string; values: unknown[] }[];
  readonly isUnread: boolean;
}

/** The rows of one case, and the statements that keep Postgres the same. */
export class Tables {
  readonly rows: Record<string, Row[]> = {};
  readonly types: Record<string, Record<string, string>> = {};
  readonly ids: string[];
  readonly ddl: string;
  private readonly family: (typeof FAMILIES)[0];
  private serial = 0;

  constructor(private readonly random: Random) {
    this.family = random.pick([FAMILIES[0], ...FAMILIES]);
    this.ids = [...this.family.common, ...this.family.textual];
    this.ddl = `create type mood as enum ('boss', 'clerk', 'extra');\n${TABLES.map((name) => this.create(name)).join('\n')}`;
  }

  /** Most users and organizations exist, or there would be little to ask. */
  fill() {
    return TABLES.map((table) => {
      const rows = this.idsOf(table, 'id').map((id) => ({ ...this.newRow(table), id }));
      const more = table === 'people' || table === 'shops' ? 0 : 5;
      return this.insert(table, [...rows, ...Array.from({ length: more }, () => this.newRow(table))]);
    });
  }

  /** One transaction. `columns` are those that the mapping names, and are written more often. */
  write(columns: readonly string[]): Write {
    const { random } = this;
    const statements = [];
    const isUnread = random.chance(0.05);
    for (let left = random.pick([1, 1, 1, 2]); left > 0; left--) {
      const table = random.pick(TABLES);
      const some = () => [...new Set(Array.from({ length: random.pick([1, 1, 1, 3]) }, () => random.pick(all)))];
      const all = this.rows[table];
      const roll = isUnread ? 1 : random.next();
      if (roll < 0.2 || (all.length < this.idsOf(table, 'id').length && !isUnread)) {
        const added = Array.from({ length: random.pick([1, 1, 2]) }, () => this.newRow(table));
        statements.push(this.insert(table, added));
      } else if (roll < 0.35) {
        const gone = some();
        this.rows[table] = all.filter((row) => !gone.includes(row));
        statements.push({ text: `delete from ${table} where n = any($1)`, values: [gone.map(({ n }) => n)] });
      } else {
        const names = isUnread ? ['note'] : [...new Set([random.pick(columns), random.pick(columns)])];
        const change = Object.fromEntries(names.map((name) => [name, this.value(table, name)]));
        const changed = some();
        this.rows[table] = all.map((row) => (changed.includes(row) ? { ...row, ...change } : row));
        const sets = names.map((name) => `"${name}" = (jsonb_populate_record(null::${table}, $2))."${name}"`);
        const values = [changed.map(({ n }) => n), JSON.stringify(change)];
        statements.push({ text: `update ${table} set ${sets.join(', ')} where n = any($1)`, values });
      }
    }
    return { statements, isUnread };
  }

  value(table: string, column: string) {
    const { random } = this;
    if (column in VALUES) return random.pick(VALUES[column]);
    return random.chance(0.08) ? null : random.pick([...this.family.common, ...this.idsOf(table, column)]);
  }

  private idsOf(table: string, column: string) {
    return TEXTS.includes(this.types[table][column]) ? this.ids : this.family.common;
  }

  private create(table: string) {
    const { random } = this;
    const types = (this.types[table] = {
      ...Object.fromEntries(ID_COLUMNS.map((name) => [name, random.pick(this.family.types)])),
      word: random.pick(TEXTS),
      level: random.pick(INTEGERS),
      flag: 'boolean',
      mood: 'mood',
      words: random.pick(['text[]', 'varchar(20)[]']),
      levels: 'integer[]',
      moods: 'mood[]',
      right: 'text',
      rights: 'text[]',
      grid: 'jsonb',
      meta: 'jsonb',
      until: random.pick(['timestamptz', 'timestamp', 'date']),
      note: 'text',
    });
    this.rows[table] = [];
    const columns = Object.entries(types).map(([name, type]) => `"${name}" ${type}`);
    const create = `create table ${table} (n integer, ${columns.join(', ')})`;
    if (random.chance(0.88)) return `${create};`;
    return `${create} partition by list (level);
      create table ${table}_1 partition of ${table} for values in (1);
      create table ${table}_rest partition of ${table} default;`;
  }

  private newRow(table: string): Row {
    const values = Object.keys(this.types[table]).map((column) => [column, this.value(table, column)]);
    const id = this.idsOf(table, 'id').find((id) => !this.rows[table].some((row) => row.id === id));
    const fillsGap = id !== undefined && this.rows[table].length > 0;
    return { n: ++this.serial, ...Object.fromEntries(values), ...(fillsGap && { id }) };
  }

  private insert(table: string, rows: Row[]) {
    this.rows[table] = [...this.rows[table], ...rows];
    const text = `insert into ${table} select * from jsonb_populate_recordset(null::${table}, $1)`;
    return { text, values: [JSON.stringify(rows)] };
  }
}
