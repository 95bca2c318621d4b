import type { Kysely } from 'kysely';
import { quote } from '#policy';
import { TEAM_TABLES } from '../mapping/resources.resolver.js';
import { isStored, tableAt, type Filter, type Ref, type Rows, type RowsTable } from '../rows/rows.js';
import type { Source } from '../source.js';
import { describeTable, sameTable, type Table } from '../table.js';
import { flow } from './draft.writer.js';
import { DEAD_STATUS, endingOf, liveStatuses, momentKey, type Ending, type Holder } from './endings.js';
import { typeColumnOf } from './links.js';
import { noun, nouns, printable, squash, stemOf } from './names.js';
import { Sampler } from './sampler.js';
import { columnOf, readSchema, type SchemaColumn, type SchemaTable } from './schema.query.js';
import { POINTER, tenantWeight, WORKFLOW } from './vocabulary.js';

/** A way in which a mapping that loads may still give wrong answers. */
export interface Hazard {
  readonly kind: 'unread' | 'platform-role' | 'spelling';
  /** Whether the answers are wrong for sure. */
  readonly certain: boolean;
  readonly message: string;
  readonly fix: string;
}

type Find = (table: Table) => SchemaTable | undefined;

/** It reads the catalog and bounded samples, each in a transaction of its own. */
export async function findHazards(db: Kysely<unknown>, source: Source): Promise<Hazard[]> {
  const tables = await readSchema(
    db,
    source.rows.flatMap((rows) => rows.tables.map(({ table }) => table)),
  );
  const find: Find = (table) => tables.find((it) => sameTable(it, table));
  const sampler = new Sampler(db);
  const hazards: Hazard[] = [];
  for (const rows of source.rows) {
    hazards.push(...unread(source, rows, find), ...untyped(source, rows, find));
    hazards.push(...(await tenantRole(source, rows, find, sampler)), ...(await misspelt(source, rows, find, sampler)));
  }
  const distinct = new Map(hazards.map((hazard) => [hazard.message, hazard]));
  return [...distinct.values()].map((it) => ({ ...it, message: printable(it.message), fix: printable(it.fix) }));
}

const nameIn = (rows: Rows, at: number, column: string): string =>
  at === 0 ? column : `${tableAt(rows, at).alias}.${column}`;

/** Where the description is in the mapping. */
const placeOf = ({ section, resourceType }: Rows): string =>
  resourceType === undefined ? section : `resources.${resourceType}${section === 'resources' ? '' : '.members'}`;

/** How a fix begins. The one line for Better Auth's teams has no room for a key. */
function under(rows: Rows): string {
  const mayBeShort = rows.resourceType !== undefined && TEAM_TABLES.includes(rows.home?.table.name ?? '');
  return `In the source mapping, under ${placeOf(rows)}${mayBeShort ? ' (written in full, if it says `better-auth`)' : ''}`;
}

function uses({ rows }: Source, table: Table, sections?: readonly string[]): RowsTable[] {
  return rows
    .filter(({ section }) => sections?.includes(section) ?? true)
    .flatMap(({ tables }) => tables.filter((it) => sameTable(it.table, table)));
}

const isIgnored = (source: Source, table: Table, column: string): boolean =>
  uses(source, table).some(({ ignored }) => ignored.includes(column));

/** An attribute counts as read, since a rule may deny by it. */
function unread(source: Source, rows: Rows, find: Find): Hazard[] {
  const { section, resourceType, home } = rows;
  return rows.tables.flatMap(({ table, read }, at) => {
    const found = find(table);
    // The users and the organizations are judged in their own sections, whatever else reads their tables.
    const isParty = section === 'users' || section === 'organizations';
    if (!found || (!isParty && uses(source, table, ['users', 'organizations']).length > 0)) return [];
    // So is a resource, where its own row names a holder.
    if (section === 'resourceMembers' && home && sameTable(home.table, table)) return [];
    // And so is a group that is a resource. The row that gives the role is a link, whatever else it is.
    const isGroup = resourceType !== undefined && at > 0 && uses(source, table, ['resources']).length > 0;
    const isResource = section === 'resources' || isGroup;
    const holder: Holder = section === 'users' ? 'user' : isParty || isResource ? 'organization' : 'link';
    return found.columns.flatMap((column): Hazard[] => {
      if (read.includes(column.name) || isIgnored(source, table, column.name)) return [];
      const ending = endingOf(found, column, holder);
      if (!ending || (isResource && WORKFLOW.test(squash(column.name)))) return [];
      const name = flow(nameIn(rows, at, column.name));
      const key = momentKey(column, ending, holder);
      const line = key ? `${key}: ${name}` : `where: { ${name}: ${testFor(column, ending)} }`;
      return [
        {
          kind: 'unread',
          certain: false,
          message: `${describeTable(table)}.${column.name} looks as if it ends access, and ${placeOf(rows)} does not read it.`,
          fix: `${under(rows)}, write \`${line}\`. If it decides nothing, write \`ignore: [${name}]\`.`,
        },
      ];
    });
  });
}

function testFor({ kind }: SchemaColumn, ending: Ending): string {
  if (ending === 'on') return kind === 'boolean' ? 'true' : kind === 'integer' ? '{ not: [0, null] }' : '{ not: null }';
  if (ending === 'status' || (ending === 'unclear' && kind !== 'time')) return 'VALUE';
  return kind === 'boolean' ? '{ not: true }' : kind === 'integer' ? '[0, null]' : 'null';
}

/** With `model_type` unread, a row about API client 3 gives its role to user 3. */
function untyped(source: Source, rows: Rows, find: Find): Hazard[] {
  return (['userId', 'organizationId', 'resourceId'] as const).flatMap((key): Hazard[] => {
    const ref = rows.columns[key];
    const [table, column] = (ref && locate(rows, ref, find)) ?? [];
    if (!ref || !table || !column || table.foreignKeys.some(({ columns }) => columns.includes(column.name))) return [];
    const type = typeColumnOf(table, column);
    if (!type || tableAt(rows, ref.at).read.includes(type.name) || isIgnored(source, table, type.name)) return [];
    const name = flow(nameIn(rows, ref.at, type.name));
    return [
      {
        kind: 'unread',
        certain: false,
        message: `${describeTable(table)}.${type.name} looks as if it says what ${column.name} refers to, and ${placeOf(rows)} does not read it. A row about something else with the same id would count.`,
        fix: `${under(rows)}, write \`where: { ${name}: VALUE }\`. If it decides nothing, write \`ignore: [${name}]\`.`,
      },
    ];
  });
}

/** The column by which each row of a table belongs to one organization. */
export function tenantColumn(table: SchemaTable, organizations: Table | undefined): SchemaColumn | undefined {
  return table.columns.find(({ name }) => {
    const stem = stemOf(name);
    if (POINTER.test(noun(name))) return false;
    const declared = table.foreignKeys.find(({ columns }) => columns.includes(name))?.table;
    if (!organizations) return stem !== undefined && tenantWeight(stem) >= (declared ? 7 : 10);
    if (declared) return sameTable(declared, organizations);
    return stem !== undefined && (nouns(organizations.name).includes(noun(stem)) || noun(stem) === 'tenant');
  });
}

/** A mapping with `names` has picked the values that are platform roles, so it is believed. */
async function tenantRole(source: Source, rows: Rows, find: Find, sampler: Sampler): Promise<Hazard[]> {
  const { role, section } = rows;
  if ((section !== 'users' && section !== 'userRoles') || !isStored(role) || role.names) return [];
  const { table } = tableAt(rows, role.at);
  const ofUsers = sameTable(table, source.users.table);
  const read = `${describeTable(table)}.${role.column.name} is read as a platform role, which holds in every organization`;
  const off = section === 'users' ? 'write `role: false` under users' : 'remove it from userRoles';
  const hazard = (certain: boolean, why: string, fix: string): Hazard[] => [
    { kind: 'platform-role', certain, message: `${read}, ${why}. One organization's admin would be everyone's.`, fix },
  ];
  const isSame = (other: Rows): boolean =>
    other.section === 'members' &&
    isStored(other.role) &&
    other.role.column.name === role.column.name &&
    sameTable(tableAt(other, other.role.at).table, table);
  if (ofUsers && source.rows.some(isSame))
    return hazard(true, 'and also as the role within one', `In the source mapping, ${off}.`);

  const unless = (name: string): string =>
    `In the source mapping, ${off}. If it is a platform role, write \`ignore: [${flow(name)}]\` there.`;
  for (const [at, part] of rows.tables.entries()) {
    const found = find(part.table);
    // A user's organization says nothing of the roles that another table gives them.
    if (!found || (!ofUsers && sameTable(found, source.users.table))) continue;
    const tenant = tenantColumn(found, source.organizations?.table);
    if (!tenant || isIgnored(source, found, tenant.name)) continue;
    if (rows.where.some((filter) => filter.at === at && filter.column.name === tenant.name)) continue;
    return hazard(
      false,
      `though ${describeTable(found)}.${tenant.name} ties its rows to one`,
      unless(nameIn(rows, at, tenant.name)),
    );
  }

  const [found, column] = locate(rows, role, find) ?? [];
  if (!found || !column || !ofUsers || !source.members || role.path || isIgnored(source, table, column.name)) return [];
  const owner = (await sampler.values(found, column)).find(({ value }) => /^owner$/i.test(value ?? ''))?.value;
  return owner ? hazard(false, `though it holds ${quote(owner)}`, unless(nameIn(rows, role.at, column.name))) : [];
}

function locate(rows: Rows, ref: Ref, find: Find): [SchemaTable, SchemaColumn] | undefined {
  const table = find(tableAt(rows, ref.at).table);
  const column = table && columnOf(table, ref.column.name);
  return column && [table, column];
}

/** Tests that the stored values slip past: `active` where `ACTIVE` is stored. */
async function misspelt(source: Source, rows: Rows, find: Find, sampler: Sampler): Promise<Hazard[]> {
  const { status } = rows.columns;
  const tests: Omit<Filter, 'isEnum' | 'folds'>[] = [
    ...rows.where,
    ...(status ? [{ ...status, values: ['active'], negated: false }] : []),
  ];
  const hazards: Hazard[] = [];
  for (const test of tests) {
    const [table, column] = locate(rows, test, find) ?? [];
    const wanted = test.values.filter((value) => value !== null);
    if (!table || !column || wanted.length === 0) continue;
    const isKey = !rows.where.some((filter) => filter === test);
    if (!isKey && endingOf(table, column, 'link') !== 'status') continue;
    const stored = (await sampler.values(table, column)).map(({ value }) => value);
    const texts = stored.filter((value) => value !== null);
    const near = texts.filter((value) => !wanted.includes(value) && wanted.some((it) => squash(it) === squash(value)));
    const none = !test.negated && stored.length > 0 && !stored.some((value) => test.values.some((it) => it === value));
    const name = flow(nameIn(rows, test.at, column.name));
    if (near.length === 0 && !none) {
      const missed = test.negated ? texts.filter((it) => !wanted.includes(it) && DEAD_STATUS.test(squash(it))) : [];
      if (missed.length === 0 || isIgnored(source, table, column.name)) continue;
      hazards.push({
        kind: 'unread',
        certain: false,
        message: `${describeTable(table)}.${column.name} holds ${missed.slice(0, 5).map(quote).join(', ')}, and those rows count.`,
        fix: `${under(rows)}, list the values of ${name} that do count. If these should, write \`ignore: [${name}]\`.`,
      });
      continue;
    }
    const live = near.length > 0 ? near : liveStatuses(texts);
    const values = live.length > 0 ? flow(none ? live : [...wanted, ...live]) : '[VALUE]';
    const shown = (near.length > 0 ? near : stored)
      .slice(0, 5)
      .map((value) => (value === null ? 'null' : quote(value)));
    const effect = test.negated
      ? 'those rows still count'
      : none
        ? 'none of the rows sampled counts'
        : 'those rows do not count';
    hazards.push({
      kind: 'spelling',
      certain: near.length > 0 && (none || test.negated),
      message:
        `${describeTable(table)}.${column.name} holds ${shown.join(', ')}, and the mapping looks for exactly ` +
        `${wanted.map(quote).join(' or ')}, so ${effect}.`,
      fix:
        `${under(rows)}, write \`where: { ${name}: ${test.negated ? `{ not: ${values} }` : values} }\`` +
        `${isKey ? ' in place of `status`' : ''}.`,
    });
  }
  return hazards;
}
