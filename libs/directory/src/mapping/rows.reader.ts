import { quote, type DocumentNode, type DocumentReader, type Position, type Text } from '#policy';
import { isStorable } from '../ids.js';
import type { RowsSection } from '../rows/rows.js';
import { COLUMNS_OF } from './sections.js';

export const MAX_DESCRIPTIONS = 20;

const MAX_JOINS = 8;
const MAX_ATTRIBUTES = 50;
const MAX_VALUES = 1000;

const MORE_KEYS: Partial<Record<RowsSection, readonly string[]>> = {
  users: ['attributes', 'defaultRole'],
  organizations: ['attributes'],
  // The last two are read with the type.
  resources: ['attributes', 'parent', 'members'],
};

/** A column, or with `value` a constant, in which case the text is empty. */
export interface ValueSpec extends Text {
  readonly value?: string;
  readonly path?: readonly string[];
  readonly names?: readonly (readonly [Text, string])[];
  readonly trim?: boolean;
}

export interface JoinSpec {
  readonly table: Text;
  readonly as?: Text | undefined;
  readonly match: readonly (readonly [Text, Text])[];
}

export interface FilterSpec {
  readonly column: Text;
  readonly values: readonly Extract<DocumentNode, { kind: 'scalar' }>[];
  readonly negated: boolean;
}

/** One description of rows, as written. A name that is null was given wrongly, and has been reported. */
export interface RowsSpec {
  readonly at: Position;
  readonly table?: Text | null | undefined;
  readonly as?: Text | undefined;
  readonly join: readonly JoinSpec[];
  readonly where: readonly FilterSpec[];
  readonly columns: Readonly<Partial<Record<string, ValueSpec | false | null>>>;
  readonly attributes: readonly (readonly [Text, ValueSpec])[];
  readonly ignore: readonly Text[];
  readonly defaultRole?: string | false | undefined;
  /** For a resource: the type of each possible parent, and the column that names it. */
  readonly parents?: readonly (readonly [type: Text, column: Text])[];
}

export const isOff = (node: DocumentNode): boolean => node.kind === 'scalar' && node.value === false;

/** Reports mistakes and reads on, so that those about the database can join them. */
export class RowsReader {
  constructor(private readonly reader: DocumentReader) {}

  name(node: DocumentNode | undefined, what: string): Text | undefined {
    const name = this.reader.text(node, what);
    if (!name || isStorable(name.text)) return name;
    this.reader.problems.add(name, `The name for ${what} holds a character that Postgres does not allow.`);
    return undefined;
  }

  /** One description, or a list of them. */
  list(kind: RowsSection, node: DocumentNode, section: string = kind): RowsSpec[] {
    if (node.kind !== 'list') return [this.rows(kind, node, section)];
    if (node.items.length === 0 || node.items.length > MAX_DESCRIPTIONS) {
      this.reader.problems.add(node, `The list for ${section} must have between 1 and ${MAX_DESCRIPTIONS} items.`);
    }
    return node.items.slice(0, MAX_DESCRIPTIONS).map((item) => this.rows(kind, item, section));
  }

  /** `section` names the description in messages. */
  rows(kind: RowsSection, node: DocumentNode, section: string = kind): RowsSpec {
    const { reader } = this;
    const rules = COLUMNS_OF[kind];
    const more = MORE_KEYS[kind] ?? [];
    const fields = reader.fields(node, section, [
      'table',
      ...Object.keys(rules),
      'as',
      'join',
      'where',
      'ignore',
      ...more,
    ]);
    const columns: Record<string, ValueSpec | false | null> = {};
    for (const [key, { need, kind: holds, mayBeOff }] of Object.entries(rules)) {
      const value = fields[key];
      if (!value) continue;
      const what = `${section}.${key}`;
      if (!isOff(value)) columns[key] = this.value(value, what, holds === 'names') ?? null;
      else if (need !== 'required' || mayBeOff) columns[key] = false;
      else {
        reader.problems.add(value, `${what} cannot be switched off.`);
        columns[key] = null;
      }
    }
    const { table, as, join, where, attributes, ignore, defaultRole } = fields;
    const isMisshapen = node.kind === 'list' || (node.kind === 'scalar' && node.value !== null);
    return {
      at: node,
      table: isMisshapen ? null : table && (this.name(table, `${section}.table`) ?? null),
      as: this.name(as, `${section}.as`),
      join: this.atMost(MAX_JOINS, reader.list(join, `${section}.join`), join, 'joins').flatMap(
        (it) => this.join(it) ?? [],
      ),
      where: reader.entries(where, `${section}.where`).flatMap(({ key, value }) => this.filter(key, value) ?? []),
      columns,
      attributes: this.atMost(
        MAX_ATTRIBUTES,
        reader.entries(attributes, 'attributes'),
        attributes,
        'attributes',
      ).flatMap(({ key, value }) => {
        const column = this.value(value, `the attribute ${quote(key.text)}`, false);
        return column ? [[key, column] as const] : [];
      }),
      ignore: reader.texts(ignore, `${section}.ignore`),
      defaultRole:
        defaultRole && !isOff(defaultRole) ? this.name(defaultRole, 'defaultRole')?.text : defaultRole && false,
    };
  }

  private atMost<Item>(most: number, items: readonly Item[], at: Position | undefined, what: string): readonly Item[] {
    if (at && items.length > most) this.reader.problems.add(at, `There may be at most ${most} ${what} here.`);
    return items.slice(0, most);
  }

  private value(node: DocumentNode, what: string, givesNames: boolean): ValueSpec | undefined {
    if (node.kind !== 'map') return this.name(node, what);
    const { reader } = this;
    const keys = givesNames ? (['column', 'value', 'names', 'trim', 'path'] as const) : (['column', 'path'] as const);
    const { column, value, names, trim, path } = reader.fields<'column' | 'value' | 'names' | 'trim' | 'path'>(
      node,
      what,
      keys,
    );
    if (value && node.entries.length === 1) {
      const given = this.givenName(value, what);
      return given && { ...given, text: '', value: given.text };
    }
    if (value || !column) {
      reader.problems.add(
        node,
        `Give ${what} ${givesNames ? 'either a column, or a value and nothing else' : 'a column'}.`,
      );
      return undefined;
    }
    const named = this.atMost(MAX_VALUES, reader.entries(names, `the names of ${what}`), names, 'names');
    const steps = reader
      .list(path, `the path of ${what}`)
      .flatMap((key) => this.name(key, 'a key of a path')?.text ?? []);
    for (const [given, { length }] of [[names, named] as const, [path, steps] as const]) {
      if (given && length === 0) reader.problems.add(given, `This part of ${what} is empty.`);
    }
    const text = this.name(column, what);
    return (
      text && {
        ...text,
        ...(path && { path: steps }),
        ...(names && {
          names: named.map(({ key, value }) => [this.stored(key), this.givenName(value, what)?.text ?? ''] as const),
        }),
        trim: reader.boolean(trim, 'trim'),
      }
    );
  }

  private stored(key: Text): Text {
    if (!isStorable(key.text)) this.reader.problems.add(key, 'This holds a character that Postgres does not allow.');
    return key;
  }

  private givenName(node: DocumentNode, what: string): Text | undefined {
    const name = this.name(node, what);
    if (name?.text.includes(',') && what.endsWith('.role'))
      this.reader.problems.add(name, "A role's name cannot hold a comma.");
    return name;
  }

  private join(node: DocumentNode): JoinSpec | undefined {
    const fields = this.reader.fields(node, 'a join', ['table', 'as', 'match'], ['table', 'match']);
    const pairs = this.reader.entries(fields.match, "a join's match");
    if (fields.match && pairs.length === 0) {
      this.reader.problems.add(
        fields.match,
        'A join needs at least one pair of columns, as in `match: { id: staff_id }`.',
      );
    }
    const match = pairs.flatMap(({ key, value }) => {
      const other = this.name(value, `the match of ${quote(key.text)}`);
      return other ? [[key, other] as const] : [];
    });
    const table = this.name(fields.table, "a join's table");
    return table && { table, as: this.name(fields.as, "a join's as"), match };
  }

  private filter(column: Text, node: DocumentNode): FilterSpec | undefined {
    const what = `the condition on ${quote(column.text)}`;
    const negated = node.kind === 'map';
    const given = negated ? this.reader.fields(node, what, ['not'], ['not']).not : node;
    if (!given) return undefined;
    const items = given.kind === 'list' ? this.atMost(MAX_VALUES, given.items, given, 'values') : [given];
    const values = items.filter((item) => item.kind === 'scalar');
    if (values.length > 0 && values.length === items.length) return { column, values, negated };
    this.reader.problems.add(given, `Expected a value, null, or a list of one or more of those for ${what}.`);
    return undefined;
  }
}
