import { quote, type Position, type Text } from '#policy';
import type { CatalogColumn, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import {
  isStored,
  type AttributeRef,
  type Filter,
  type Names,
  type ParentRef,
  type Ref,
  type Rows,
  type RowsSection,
  type RowsTable,
} from '../rows/rows.js';
import { describeTable, isInteger, type IdColumn } from '../table.js';
import { folds, isTime, TableResolver, type ColumnKind } from '../table-resolver.js';
import { storedForm } from './filter-values.js';
import type { RowsSpec, ValueSpec } from './rows.reader.js';
import { Scope, type Located } from './scope.js';
import { COLUMNS_OF, spellings, type ColumnRule } from './sections.js';

export interface Surroundings {
  /** The database role that reads. */
  readonly role: string;
  /** Whether the columns that Better Auth would have are looked for. */
  readonly findsStandard: boolean;
  table(given: Text): CatalogTable | undefined;
  /** Reports a SourceError at that place, and gives undefined. */
  attempt<Result>(at: Position, work: () => Result): Result | undefined;
}

type Resolved = Ref & { readonly found: CatalogColumn };

/** Holds one description against the catalog. */
export class RowsResolver {
  private readonly scope = new Scope();
  private readonly read: Ref[] = [];
  private isWhole = true;

  constructor(
    private readonly section: RowsSection,
    private readonly spec: RowsSpec,
    private readonly around: Surroundings,
    /** `what` names the description in messages. */
    private readonly place: { readonly resourceType?: string; readonly what: string } = { what: section },
  ) {}

  /** Undefined if anything was reported. */
  resolve(first: CatalogTable): Rows | undefined {
    const { section, spec, scope } = this;
    const given = [{ found: first, at: spec.table ?? spec.at, as: spec.as }];
    for (const { table, as } of spec.join) {
      const found = this.around.table(table);
      if (!found) return undefined;
      given.push({ found, at: table, as });
    }
    for (const { found, at, as } of given) {
      this.attempt(as ?? at, () => scope.add(found, new TableResolver(found, this.around.role), as));
    }
    if (scope.tables.length < given.length) return undefined;

    const matches = [[], ...spec.join.map((join, index) => join.match.flatMap((pair) => this.match(pair, index + 1)))];
    const where = spec.where.flatMap((filter) => this.filter(filter) ?? []);
    const { role, permissionName, ...rules } = COLUMNS_OF[section];
    const columns: Record<string, Ref> = {};
    for (const [key, rule] of Object.entries(rules)) {
      const ref =
        rule.need === 'helpful' && spec.columns[key] === undefined
          ? this.helpful(key, rule, columns.id)
          : this.column(
              key,
              key === 'organizationId' && this.needsOrganization() ? { ...rule, need: 'required' } : rule,
            );
      if (ref) columns[key] = this.use(ref);
    }
    const user = columns.userId ?? (section === 'users' ? columns.id : undefined);
    const names = {
      role: role && this.names('role', role, user),
      permissionName: permissionName && this.names('permissionName', permissionName),
    };
    const attributes = spec.attributes.flatMap(([name, value]) => this.attribute(name, value) ?? []);
    const ignored = spec.ignore.flatMap((name) => this.attempt(name, () => scope.locate(name.text)) ?? []);
    this.requireSense(columns);
    const ofResource = section === 'resources' ? this.resource(columns, matches) : this.resourceMembers(columns);

    // The role comes first, as in the triggers that earlier versions made.
    const read = isStored(names.role) ? [names.role, ...this.read] : this.read;
    const tables = scope.tables.map(({ resolver, aliases: [alias = ''] }, at): RowsTable => ({
      table: resolver.table,
      alias,
      match: matches[at] ?? [],
      read: [...new Set(read.filter((ref) => ref.at === at).map(({ column }) => column.name))],
      ignored: ignored.filter((it) => it.at === at).map(({ found }) => found.name),
    }));
    return this.isWhole ? { section, tables, where, columns, ...names, attributes, ...ofResource } : undefined;
  }

  /** A resource with no parent of another type has only its own column to tell its organization. */
  private needsOrganization(): boolean {
    const { section, spec, place } = this;
    return section === 'resources' && (spec.parents ?? []).every(([type]) => type.text === place.resourceType);
  }

  private found({ at, column }: Ref): CatalogColumn | undefined {
    return this.scope.tables[at]?.found.columns.find(({ name }) => name === column.name);
  }

  private resource(columns: Rows['columns'], matches: readonly RowsTable['match'][]): Partial<Rows> {
    const { spec, place } = this;
    const parents = (spec.parents ?? []).flatMap(([type, name]): ParentRef | [] => {
      const ref = this.attempt(name, () => this.named(name, 'id'));
      return ref ? { ...(this.use(ref) as Ref<IdColumn>), type: type.text } : [];
    });
    const id = columns.id as Ref<IdColumn> | undefined;
    const table = this.scope.tables[0]?.resolver.table;
    if (!id || !table) return {};
    if (id.at > 0)
      this.refuse(spec.at, `${place.what}.id must be a column of the first table, which filters are about.`);
    if (spec.columns.organizationId === false && this.needsOrganization()) {
      this.refuse(spec.at, `${place.what} needs an organizationId, or a parent of another type.`);
    }
    const isUnique = (ref: Ref): boolean => this.found(ref)?.unique === true;
    const isSingle = isUnique(id) && matches.slice(1).every((pairs) => pairs.some(([own]) => isUnique(own)));
    const home = { table, id: id.column, isUnique: isUnique(id) };
    return { resourceType: place.resourceType, home, parents, isSingle };
  }

  private resourceMembers({ resourceId }: Rows['columns']): Partial<Rows> {
    const found = resourceId && this.found(resourceId);
    if (!found) return {};
    const { name, typeSchema, element } = found;
    // An array's type is in the schema of its elements'.
    const listed = element && { name, typeSchema, type: element.type, folds: folds({ ...found, ...element }) };
    return { resourceType: this.place.resourceType, ...(listed && { element: listed as IdColumn }) };
  }

  private attempt<Result>(at: Position, work: () => Result): Result | undefined {
    const done = this.around.attempt(at, () => ({ result: work() }));
    this.isWhole &&= done !== undefined;
    return done?.result;
  }

  private refuse(at: Position, message: string): void {
    this.attempt(at, () => {
      throw new SourceError(message);
    });
  }

  private use({ at, column, path }: Ref): Ref {
    const ref = { at, column, ...(path && { path }) };
    this.read.push(ref);
    return ref;
  }

  private typed({ at, found, resolver }: Located, kind: ColumnKind): Resolved {
    return { at, found, column: resolver.required([found.name], kind) };
  }

  private named({ text, path }: ValueSpec, kind: ColumnKind): Resolved {
    const ref = this.typed(this.scope.locate(text), path ? 'jsonb' : kind);
    return path ? { ...ref, path } : ref;
  }

  private match([own, other]: readonly [Text, Text], at: number): RowsTable['match'] {
    const { scope } = this;
    const left = this.attempt(own, () =>
      this.typed(
        scope.locate(own.text, at, (it) => it === at),
        'match',
      ),
    );
    const right = this.attempt(other, () =>
      this.typed(
        scope.locate(other.text, 0, (it) => it < at),
        'match',
      ),
    );
    return left && right ? [[this.use(left) as Ref<IdColumn>, this.use(right) as Ref<IdColumn>]] : [];
  }

  private filter({ column, values, negated }: RowsSpec['where'][number]): Filter | undefined {
    const ref = this.attempt(column, () => this.typed(this.scope.locate(column.text), 'any'));
    if (!ref) return undefined;
    const stored = values.map((node) => this.attempt(node, () => storedForm(node.value, ref.found)) ?? null);
    return { ...this.use(ref), values: stored, negated, isEnum: ref.found.category === 'E', folds: folds(ref.found) };
  }

  /** It is looked for in the table that has the id. */
  private helpful(key: string, { kind }: ColumnRule, id: Ref | undefined): Ref | undefined {
    const column = id && this.scope.tables[id.at]?.resolver.usable(spellings(key), kind);
    return id && column ? { at: id.at, column } : undefined;
  }

  private column(key: string, { kind, need, replacedBy, mayBeInJson }: ColumnRule): Resolved | undefined {
    const { spec, place } = this;
    const given = spec.columns[key];
    this.isWhole &&= given !== null;
    if (given && given.path && !mayBeInJson)
      this.refuse(given, `${place.what}.${key} must be a whole column, with no path.`);
    else if (given) return this.attempt(given, () => this.named(given, kind));
    if (given !== undefined || (replacedBy !== undefined && spec.columns[replacedBy] !== undefined)) return undefined;
    if (need === 'optional' || (need === 'standard' && !this.around.findsStandard)) return undefined;
    return this.attempt(spec.at, () => {
      const { resolver } = this.scope.tables[0] ?? {};
      // What is found by its name alone must be what Better Auth would have there.
      const strict = kind === 'names' && need === 'standard' ? 'text' : kind;
      const column =
        need === 'required' ? resolver?.required(spellings(key), strict) : resolver?.optional(spellings(key), strict);
      return column ? this.typed(this.scope.locate(column.name), kind) : undefined;
    });
  }

  /** Commas part the roles in a row of the user's own. A name in another table is somebody's free text. */
  private names(key: string, rule: ColumnRule, user?: Ref): Names | undefined {
    const given = this.spec.columns[key] || undefined;
    if (given?.value !== undefined) return { value: given.value };
    const ref = this.column(key, rule);
    if (!ref) return undefined;
    const { element, category } = ref.found;
    const isList = ref.at === user?.at && (category === 'S' || category === 'E');
    if (element && key === 'role' && this.section === 'organizationRoles') {
      this.refuse(given ?? this.spec.at, 'organizationRoles.role is the name of one role, so it cannot be an array.');
    }
    const names = given?.names?.map(([value, name]) => [this.namedValue(value, ref), name] as const);
    const form = element ? 'array' : isList ? 'list' : 'one';
    const mayOverride = this.section === 'resourceMembers' && key === 'role';
    return {
      ...this.use(ref),
      form,
      ...(given?.trim && { trim: true }),
      ...(names && { names }),
      ...(mayOverride && { mayOverride }),
    };
  }

  /** A key of `names`, as Postgres prints it. One that the column could never hold would deny everyone in silence. */
  private namedValue(key: Text, { found, path }: Resolved): string {
    // The catalog does not give the labels under an array of a domain.
    if (path || (found.element?.category === 'E' && found.labels.length === 0)) return key.text;
    const column = { ...found, ...found.element };
    const value = column.type === 'bool' && /^(true|false)$/i.test(key.text) ? /^t/i.test(key.text) : key.text;
    return this.attempt(key, () => storedForm(value, column)) ?? '';
  }

  private attribute(name: Text, value: ValueSpec): AttributeRef | undefined {
    const ref = this.attempt(value, () => this.named(value, 'attribute'));
    if (!ref) return undefined;
    const isText = ref.path !== undefined || ['S', 'E'].includes(ref.found.category) || ref.column.type === 'uuid';
    return {
      ...this.use(ref),
      ...(isText && { text: { folds: folds(ref.found) } }),
      name: name.text,
      as: isInteger(ref.column) ? 'int' : isTime(ref.column) ? 'timestamp' : 'json',
    };
  }

  private requireSense({ banned, banExpires, bannedUntil, permission }: Rows['columns']): void {
    const { columns, at } = this.spec;
    if (permission && columns.permissionName) this.refuse(at, 'Give either permission or permissionName, not both.');
    if (!banExpires || banned || columns.banned !== undefined) return;
    if (bannedUntil?.at === banExpires.at && bannedUntil.column.name === banExpires.column.name) return;
    const table = this.scope.tables[banExpires.at]?.found;
    this.refuse(
      columns.banExpires || at,
      `${table ? describeTable(table) : 'The table'} has ${quote(banExpires.column.name)}, but no column "banned", so no ` +
        'ban would count. In the source mapping, name the column that says who is banned, as in ' +
        '`users: { banned: NAME }`. If the time alone says so, map it as bannedUntil. If nobody is ever banned, write `banned: false`.',
    );
  }
}
