import { didYouMean, quote, type Position, type Text } from '#policy';
import type { Catalog, CatalogTable } from '../catalog.query.js';
import { SourceError } from '../errors.js';
import { indexesOf } from '../rows/indexes.js';
import type { Rows, Section } from '../rows/rows.js';
import { sectionOf } from '../rows/sections.js';
import { mappedWatches } from '../rows/watches.js';
import type { Mapping, Watch } from '../source.js';
import { describeTable } from '../table.js';
import { detectTables } from './better-auth.preset.js';
import type { MappingSpec, WatchSpec } from './mapping.reader.js';
import { resolveResource } from './resources.resolver.js';
import type { RowsSpec } from './rows.reader.js';
import { RowsResolver, type Surroundings } from './rows.resolver.js';
import { SECTION_NAMES } from './sections.js';

const START: Position = { line: 1, column: 1 };
const UNMAPPED: RowsSpec = { at: START, join: [], where: [], columns: {}, attributes: [], ignore: [] };

/** Holds a mapping against the catalog. The result is whole only if nothing was reported. */
export class SourceResolver implements Surroundings {
  readonly role: string;
  readonly findsStandard: boolean;

  constructor(
    private readonly catalog: Catalog,
    private readonly spec: MappingSpec,
    private readonly report: (at: Position, message: string) => void,
  ) {
    this.role = catalog.role;
    this.findsStandard = spec.preset === 'better-auth';
  }

  /** `more` are descriptions that have been resolved already. */
  resolve(more: readonly Rows[] = []): Mapping {
    const detected = this.findsStandard ? this.attempt(START, () => detectTables(this.catalog, this.spec)) : {};
    const rows = SECTION_NAMES.flatMap((name) => {
      const given = this.spec.sections[name];
      if (given === false) return [];
      return (given ?? [UNMAPPED]).flatMap((spec) => {
        const table = spec.table === undefined ? detected?.[name] : spec.table && this.table(spec.table);
        if (!table && spec.table === undefined && detected && (given || this.isNeeded(name))) {
          this.report(spec.at, `Name the table for ${name}, as in \`${name}: { table: NAME }\`.`);
        }
        return (table && new RowsResolver(name, spec, this).resolve(table)) ?? [];
      });
    });
    const { resources = [], sections: given } = this.spec;
    const isOff = given.organizations === false || (!this.findsStandard && !this.isNeeded('organizations'));
    if (resources[0] && isOff)
      this.report(resources[0].type, 'A resource belongs to an organization, so map organizations and members too.');
    rows.push(...more, ...resources.flatMap((resource) => resolveResource(resource, this.catalog, this)));
    const sections = Object.fromEntries(SECTION_NAMES.map((name) => [name, sectionOf(name, rows)]));
    return {
      ...(sections as unknown as Pick<Mapping, Section>),
      rows,
      defaultPlatformRole: this.defaultRole(rows),
      watch: this.spec.watch.flatMap((item) => this.watch(item) ?? []),
      base: { label: '', watches: mappedWatches(rows), indexes: indexesOf(rows) },
    };
  }

  table(given: Text): CatalogTable | undefined {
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

  attempt<Result>(at: Position, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      this.report(at, error.message);
      return undefined;
    }
  }

  private isNeeded(name: Section): boolean {
    const { organizations, members, organizationRoles } = this.spec.sections;
    const paired = name === 'organizations' || name === 'members';
    return name === 'users' || (paired && [organizations, members, organizationRoles].some(Boolean));
  }

  /** Better Auth's `user` needs no role column, but does not reach a schema that keeps platform roles elsewhere. */
  private defaultRole(rows: readonly Rows[]): string | null {
    const [users] = this.spec.sections.users || [];
    if (users?.defaultRole !== undefined) return users.defaultRole || null;
    if (!this.findsStandard || users?.columns.role === false) return null;
    const hasRoles = (name: Section): boolean => rows.some(({ section, role }) => section === name && role);
    return hasRoles('users') || !hasRoles('userRoles') ? 'user' : null;
  }

  private watch({ table: given, userId, organizationId, role, columns }: WatchSpec): Watch | undefined {
    const table = this.table(given);
    if (!table) return undefined;
    if (table.kind !== 'r' && table.kind !== 'p') {
      this.report(given, `${describeTable(table)} can take no trigger. Under watch, list the tables that it reads.`);
    }
    const names = table.columns.map(({ name }) => name);
    for (const column of [userId, organizationId, role, ...(columns ?? [])]) {
      if (!column || names.includes(column.text)) continue;
      this.report(
        column,
        `${describeTable(table)} has no column ${quote(column.text)}.${didYouMean(column.text, names)}`,
      );
    }
    if (role && !userId)
      this.report(role, 'A watch with a role needs a userId too, or the audit log cannot say whose role changed.');
    return {
      table: { schema: table.schema, name: table.name },
      userId: userId?.text,
      organizationId: organizationId?.text,
      role: role?.text,
      columns: columns?.map(({ text }) => text) ?? names,
      listed: true,
    };
  }
}
