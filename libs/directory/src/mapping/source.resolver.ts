import { didYouMean, quote, type Position, type Text } from '#policy';
import type { Catalog, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { describeTable, type Column, type Mapping, type Watch } from '../source.js';
import { TableResolver } from '../table-resolver.js';
import { detectTables } from './better-auth.preset.js';
import type { MappingSpec, SectionSpec, WatchSpec } from './mapping.reader.js';
import { SECTION_NAMES, SECTIONS, spellings, type ColumnRule, type Section } from './sections.js';

const START: Position = { line: 1, column: 1 };
const UNMAPPED: SectionSpec = { at: START, columns: {} };

/** Holds a mapping against the catalog. The result is whole only if nothing was reported. */
export class SourceResolver {
  constructor(
    private readonly catalog: Catalog,
    private readonly spec: MappingSpec,
    private readonly report: (at: Position, message: string) => void,
  ) {}

  resolve(): Mapping {
    const { preset, sections, watch } = this.spec;
    const detected = preset === 'better-auth' ? this.attempt(START, () => detectTables(this.catalog, this.spec)) : {};
    const parts = Object.fromEntries(
      SECTION_NAMES.map((name) => {
        const given = sections[name];
        if (given === false || given?.table === null) return [name, null];
        const table = given?.table ? this.table(given.table) : detected?.[name];
        if (!table && !given?.table && detected && (given || this.isNeeded(name))) {
          this.report(given?.at ?? START, `Name the table for ${name}, as in \`${name}: { table: NAME }\`.`);
        }
        return [name, table ? this.section(name, table, given ?? UNMAPPED) : null];
      }),
    ) as unknown as Pick<Mapping, Section>;
    return {
      ...parts,
      defaultPlatformRole: this.defaultRole(parts),
      watch: watch.flatMap((item) => this.watch(item) ?? []),
    };
  }

  private isNeeded(name: Section): boolean {
    const { organizations, members, organizationRoles } = this.spec.sections;
    const paired = name === 'organizations' || name === 'members';
    return name === 'users' || (paired && [organizations, members, organizationRoles].some(Boolean));
  }

  /** Better Auth's `user` needs no role column, but does not reach a schema that keeps platform roles elsewhere. */
  private defaultRole({ users, userRoles }: Partial<Pick<Mapping, Section>>): string | null {
    const { preset, sections } = this.spec;
    if (preset !== 'better-auth' || (sections.users && sections.users.columns.role === false)) return null;
    return users?.role || !userRoles ? 'user' : null;
  }

  private table(given: Text): CatalogTable | undefined {
    const { tables, relations } = this.catalog;
    const table =
      tables.find(({ name, visible }) => visible && name === given.text) ??
      tables.find((table) => describeTable(table) === given.text);
    if (table) return table;
    const elsewhere = tables.find(({ name }) => name === given.text);
    const hint = elsewhere ? ` Did you mean ${quote(describeTable(elsewhere))}?` : didYouMean(given.text, relations);
    this.report(given, `The database has no table or view ${quote(given.text)}.${hint}`);
    return undefined;
  }

  private section(name: Section, table: CatalogTable, given: SectionSpec): object | null {
    const resolver = this.attempt(given.table ?? given.at, () => new TableResolver(table, this.catalog.role));
    if (!resolver) return null;
    const columns = Object.entries(SECTIONS[name]).map(([key, rule]): [string, Column | null] => {
      const named = given.columns[key];
      if (named === false || named === null || (named && !this.has(table, named))) return [key, null];
      return [key, this.attempt(named ?? given.at, () => this.column(resolver, key, rule, named)) ?? null];
    });
    return { table: resolver.table, ...Object.fromEntries(columns) };
  }

  private column(resolver: TableResolver, key: string, { kind, need }: ColumnRule, named?: Text): Column | null {
    if (named) return resolver.required([named.text], kind);
    if (need === 'required') return resolver.required(spellings(key), kind);
    if (need === 'helpful') return resolver.usable(spellings(key), kind);
    return need === 'standard' && this.spec.preset === 'better-auth' ? resolver.optional(spellings(key), kind) : null;
  }

  private has(table: CatalogTable, column: Text): boolean {
    const names = table.columns.map(({ name }) => name);
    if (names.includes(column.text)) return true;
    this.report(
      column,
      `${describeTable(table)} has no column ${quote(column.text)}.${didYouMean(column.text, names)}`,
    );
    return false;
  }

  private watch({ table: given, userId, organizationId, role, columns }: WatchSpec): Watch | undefined {
    const table = this.table(given);
    if (!table) return undefined;
    if (table.kind !== 'r' && table.kind !== 'p') {
      this.report(given, `${describeTable(table)} can take no trigger. Under watch, list the tables that it reads.`);
    }
    for (const column of [userId, organizationId, role, ...(columns ?? [])]) if (column) this.has(table, column);
    if (role && !userId)
      this.report(role, 'A watch with a role needs a userId too, or the audit log cannot say whose role changed.');
    return {
      table: { schema: table.schema, name: table.name },
      userId: userId?.text,
      organizationId: organizationId?.text,
      role: role?.text,
      columns: columns?.map(({ text }) => text) ?? table.columns.map(({ name }) => name),
      listed: true,
    };
  }

  private attempt<Result>(at: Position, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      this.report(at, error.message);
      return undefined;
    }
  }
}
