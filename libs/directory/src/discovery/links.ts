import { describeTable } from '../table.js';
import { noun, nouns, squash, stemOf, words } from './names.js';
import type { Reference, Sampler } from './sampler.js';
import { columnOf, idOf, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { MEMBERSHIP, personWeight, tenantWeight } from './vocabulary.js';

/** A column that holds the key of another table's row. */
export interface Link extends Reference {
  readonly basis: 'foreign key' | 'name' | 'type';
  /** For a column that refers to several tables: the value beside it that means this one. */
  readonly type?: { readonly column: string; readonly value: string; readonly guessed: boolean };
}

/** What Laravel stores for its default user model. */
const USUAL_USER_TYPE = 'App\\Models\\User';

/** Finding out what a `…_type` column holds takes a query, so it is done only where access may be kept. */
const ABOUT_ACCESS = new RegExp(`${MEMBERSHIP.source}|role|permission|access|user|assign|grant`);

/** The column that says which table `column` refers to, as `model_type` does for `model_id`. */
export function typeColumnOf(table: SchemaTable, column: SchemaColumn): SchemaColumn | undefined {
  const stem = stemOf(column.name);
  if (stem === undefined) return undefined;
  const names = ['type', 'kind'].map((suffix) => squash(stem) + suffix);
  return table.columns.find(({ name, kind }) => names.includes(squash(name)) && (kind === 'text' || kind === 'enum'));
}

/** `App\Models\User` and `Shop::User` give `User`. */
export const className = (value: string): string => value.split(/\\|::|\./).at(-1) ?? value;

/** The links between a database's tables, declared or not. */
export class Links {
  private readonly outbound = new Map<SchemaTable, Link[]>();
  private readonly inbound = new Map<SchemaTable, Link[]>();
  private readonly byNoun = new Map<string, SchemaTable[]>();
  private readonly byName: ReadonlyMap<string, SchemaTable>;

  private constructor(
    readonly tables: readonly SchemaTable[],
    readonly sampler: Sampler,
  ) {
    this.byName = new Map(tables.map((table) => [describeTable(table), table]));
    for (const table of tables) for (const name of nouns(table.name)) add(this.byNoun, name, table);
  }

  static async of(tables: readonly SchemaTable[], sampler: Sampler): Promise<Links> {
    const links = new Links(tables, sampler);
    for (const table of tables) {
      for (const column of table.columns) {
        for (const link of links.declared(table, column) ?? (await links.inferred(table, column))) {
          add(links.outbound, link.from, link);
          add(links.inbound, link.to, link);
        }
      }
    }
    return links;
  }

  from(table: SchemaTable): readonly Link[] {
    return this.outbound.get(table) ?? [];
  }

  to(table: SchemaTable): readonly Link[] {
    return this.inbound.get(table) ?? [];
  }

  /** False if the link rests on a name that the stored values belie. */
  async holds(link: Link): Promise<boolean> {
    return link.basis !== 'name' || (await this.sampler.refersTo(link)) !== false;
  }

  private declared(from: SchemaTable, column: SchemaColumn): Link[] | undefined {
    const links = from.foreignKeys.flatMap(({ columns, table, keys }): Link[] => {
      const to = this.byName.get(describeTable(table));
      const key = to && columnOf(to, keys[columns.indexOf(column.name)] ?? '');
      return key && (keys.length === 1 || key === idOf(to)) ? [{ from, column, to, key, basis: 'foreign key' }] : [];
    });
    return links.length > 0 ? links : undefined;
  }

  private async inferred(from: SchemaTable, column: SchemaColumn): Promise<Link[]> {
    const stem = stemOf(column.name);
    if (stem === undefined || column === idOf(from) || !['text', 'uuid', 'integer'].includes(column.kind)) return [];
    const typed = await this.typed(from, column, stem);
    if (typed.length > 0) return typed;
    const target = this.named(from, column, stem) ?? this.standIn(from, column, stem);
    return target ? [{ from, column, ...target, basis: 'name' }] : [];
  }

  private async typed(from: SchemaTable, column: SchemaColumn, stem: string): Promise<Link[]> {
    const type = typeColumnOf(from, column);
    if (!type || !ABOUT_ACCESS.test(noun(from.name))) return [];
    const stored = await this.sampler.names(from, type);
    const keyed = from.unique.some((key) => key.includes(type.name));
    const guessed = stored.length === 0 && (stem === 'model' || (stem === 'user' && keyed));
    const links: Link[] = [];
    for (const value of guessed ? [USUAL_USER_TYPE] : stored) {
      const target = this.best(from, column, noun(className(value)));
      // Of two classes with one name, only the commoner is taken for the table's.
      if (!target || links.some(({ to }) => to === target.to)) continue;
      links.push({ from, column, ...target, basis: 'type', type: { column: type.name, value, guessed } });
    }
    return links;
  }

  private named(from: SchemaTable, column: SchemaColumn, stem: string): Pick<Link, 'to' | 'key'> | undefined {
    for (const name of nouns(stem)) {
      const target = this.best(from, column, name);
      if (target) return target;
    }
    return undefined;
  }

  /** `member_id` with no table of that name means a user. So may `org_id`, where one table holds both by their type. */
  private standIn(from: SchemaTable, column: SchemaColumn, stem: string): Pick<Link, 'to' | 'key'> | undefined {
    const users = this.best(from, column, 'user');
    const shared = noun(stem) === 'org' && users?.to.columns.some(({ name }) => squash(name) === 'type');
    return shared || (personWeight(stem) > 0 && tenantWeight(stem) === 0) ? users : undefined;
  }

  /** Of the tables whose names end so, the nearest: in the same schema, with the shortest name, with the same prefix. */
  private best(from: SchemaTable, column: SchemaColumn, name: string): Pick<Link, 'to' | 'key'> | undefined {
    const distance = (to: SchemaTable): number =>
      4 * nouns(to.name).indexOf(name) +
      (to.schema === from.schema ? 0 : to.visible ? 2 : 3) +
      (words(to.name)[0] === words(from.name)[0] ? 0 : 1);
    const [nearest] = (this.byNoun.get(name) ?? [])
      .flatMap((to) => {
        const key = idOf(to);
        const fits = key && (key.kind === column.kind || column.kind === 'text');
        // `team_users` is not a table of users.
        const pairs =
          noun(to.name) !== name && this.byNoun.get(noun(to.name).slice(0, -name.length))?.some((t) => t !== to);
        return fits && to !== from && !pairs ? [{ to, key }] : [];
      })
      .sort((a, b) => distance(a.to) - distance(b.to));
    return nearest;
  }
}

function add<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The column's name without its `_id`. */
export const subjectOf = ({ column }: Link): string => noun(stemOf(column.name) ?? column.name);
