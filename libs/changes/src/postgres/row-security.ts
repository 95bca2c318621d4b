import pg from 'pg';
import { allColumnsSql, inputsOf, opaqueCallsSql, takesWholeRowSql } from './expression.js';
import { showsEveryRow } from './open-policy.js';
import type { Sql } from './sql.js';
import {
  isSameTable,
  NAMED,
  nameLists,
  qualifiedName,
  type ColumnsRead,
  type TableName,
  type WatchedTable,
} from './watched-table.js';

export interface RowSecurityInspection {
  /** Each way in which the role is kept from the rows, so that no answer can be trusted, with its fix. */
  readonly hidden: string[];
  /** Each way in which a policy could show or hide a row with no write to it. */
  readonly gaps: string[];
  /** The columns that policies filter by. Triggers must watch them. */
  readonly reads: ColumnsRead[];
  /** Every table and view that a read passes through. */
  readonly reached: TableName[];
  /** SQL conditions on the server's settings. While they hold, so does the rest. */
  readonly premises: string[];
}

interface Policy {
  readonly name: string;
  readonly permissive: boolean;
  readonly text: string;
  readonly columns: string[];
  readonly tables: TableName[];
  readonly functions: string[];
  /** Those in SQL or the like that are declared immutable, which in a policy is often done for speed and is untrue. */
  readonly helpers: { readonly name: string; readonly source: string }[];
  /** Whether each setting that it reads has a value on this connection, as `ALTER ROLE … SET` gives it. */
  readonly settingsGiven: boolean;
}

/** A table or view, as one role reads it. */
interface Read extends TableName {
  readonly reader: string;
  /** Those that bind the reader. Null where row security does not. */
  readonly policies: Policy[] | null;
  /** What a view reads. */
  readonly under: Visit[];
}

interface Visit extends TableName {
  /** Null for whoever runs the statement. */
  readonly reader: string | null;
}

const POLICIES = `
  select json_build_object(
    'name', polname, 'permissive', polpermissive, 'text', text, 'functions', ${opaqueCallsSql('polqual')},
    'helpers', array(
      select json_build_object('name', proname, 'source', pg_get_functiondef(f.oid))
      from pg_proc f join pg_language l on l.oid = prolang
      where f.oid >= 16384 and provolatile = 'i' and lanname not in ('c', 'internal')
        and f.oid in (select id[1]::oid from regexp_matches(polqual::text, ':(?:op)?funcid ([0-9]+)', 'g') id)),
    'columns', case when ${takesWholeRowSql('polqual')} then ${allColumnsSql('c.oid')} else array(
      select distinct attname::text from pg_depend join pg_attribute on attrelid = refobjid and attnum = refobjsubid
      where classid = 'pg_policy'::regclass and objid = p.oid and refobjid = c.oid) end,
    'tables', array(
      select json_build_object('schema', tn.nspname, 'name', t.relname)
      from pg_class t join pg_namespace tn on tn.oid = t.relnamespace
      where t.oid in (select id[1]::oid from regexp_matches(polqual::text, ':relid ([0-9]+)', 'g') id)),
    'settingsGiven', not exists (
      select from regexp_matches(text, 'current_setting[(](?:''([^'']+)'')?', 'g') setting
      where coalesce(current_setting(setting[1], true), '') = ''))
  from pg_policy p, pg_get_expr(polqual, polrelid) text
  where polrelid = c.oid and polcmd in ('r', '*') and polqual is not null and exists (
    select from unnest(polroles) named where case when named = 0 then true else pg_has_role(r.oid, named, 'usage') end)
  order by polname`;

const UNDER = `
  select json_build_object('schema', tn.nspname, 'name', t.relname, 'reader', case when not exists (
    select from pg_options_to_table(c.reloptions) where option_name = 'security_invoker' and option_value::boolean)
    then pg_get_userbyid(c.relowner) end)
  from pg_class t join pg_namespace tn on tn.oid = t.relnamespace
  where c.relkind = 'v' and t.oid <> c.oid and t.oid in (
    select refobjid from pg_rewrite w join pg_depend on classid = 'pg_rewrite'::regclass and objid = w.oid
    where ev_class = c.oid and ev_type = '1' and refclassid = 'pg_class'::regclass)`;

const READS = `
  select nspname as schema, relname as name, rolname as reader, to_json(array(${UNDER})) as under,
    case when relrowsecurity and not (rolsuper or rolbypassrls)
      and (relforcerowsecurity or not pg_has_role(r.oid, relowner, 'usage'))
    then to_json(array(${POLICIES})) end as policies
  from ${NAMED} join pg_roles r on rolname = coalesce(($3::text[])[position], $4::text, current_user::text)::name
  order by position`;

const ASKS_WHO = /\b(current_setting|current_user|session_user|auth\.\w+)\b/i;

/** The policies that can hide a row. Undefined if no policy shows any. */
function filtersOf(policies: readonly Policy[]): Policy[] | undefined {
  const showing = policies.filter(({ permissive, text }) => permissive && text !== 'false');
  const narrowing = policies.filter(({ permissive, text }) => !permissive && text !== 'true');
  if (showing.length === 0 || narrowing.some(({ text }) => text === 'false')) return undefined;
  return showing.some(({ text }) => text === 'true') ? narrowing : [...showing, ...narrowing];
}

/** What makes a policy show each of the application's users other rows. Rolecall is none of those users. */
function personalInput({ text, functions, helpers, settingsGiven }: Policy): string | undefined {
  const called = functions[0] ?? helpers.find(({ source }) => ASKS_WHO.test(source))?.name;
  if (called !== undefined) return `calls ${called}()`;
  const [input] = inputsOf(text).session.filter((name) => name !== 'current_setting' || !settingsGiven);
  return input && `reads ${input}`;
}

function unwatchableInput({ text, tables: [table], helpers: [helper] }: Policy): string | undefined {
  if (helper) return `whatever ${helper.name}() does`;
  const { clock, session } = inputsOf(text);
  return table ? `${table.schema}.${table.name}` : clock ? 'the clock' : session[0];
}

function isVouchedFor(
  { columns, tables, functions, text }: Policy,
  read: Read,
  watches: readonly WatchedTable[],
): boolean {
  const watchOf = (name: TableName): WatchedTable | undefined => watches.find(({ table }) => isSameTable(table, name));
  const column = watchOf(read)?.confinedBy;
  const byColumn = column !== undefined && columns.length === 1 && columns[0] === column;
  return byColumn && tables.every(watchOf) && functions.length === 0 && !inputsOf(text).clock;
}

function fixOf(read: Read, policy?: Policy): string {
  const role = pg.escapeIdentifier(read.reader);
  const bypass = `ALTER ROLE ${role} BYPASSRLS`;
  if (policy?.permissive === false || read.policies?.some(({ permissive, text }) => !permissive && text === 'false')) {
    return `Leave ${role} out of the restrictive policy, or run: ${bypass}`;
  }
  return `Run: CREATE POLICY rolecall_read ON ${qualifiedName({ table: read })} FOR SELECT TO ${role} USING (true)`;
}

/** A policy that shows this session every row is as good as `true`. */
async function simplify(sql: Sql, read: Read, role: string | undefined, premises: string[]): Promise<Read> {
  if (!read.policies) return read;
  const policies: Policy[] = [];
  for (const policy of read.policies) {
    const { open, premise } = await showsEveryRow(sql, policy.text, role);
    if (premise !== undefined) premises.push(premise);
    policies.push(open ? { ...policy, text: 'true' } : policy);
  }
  return { ...read, policies };
}

/** Adds what one read shows to the inspection, and returns the tables that its policies read in turn. */
function judge(read: Read, watches: readonly WatchedTable[], found: RowSecurityInspection): Visit[] {
  if (!read.policies) return [];
  const [table, role] = [`${read.schema}.${read.name}`, `the database role ${pg.escapeIdentifier(read.reader)}`];
  const filters = filtersOf(read.policies)?.filter((policy) => !isVouchedFor(policy, read, watches));
  if (!filters) found.hidden.push(`Row-level security hides every row of ${table} from ${role}. ${fixOf(read)}`);
  return (filters ?? []).flatMap((policy) => {
    const named = `The row-level security policy ${pg.escapeIdentifier(policy.name)} on ${table}`;
    const [personal, unwatchable] = [personalInput(policy), unwatchableInput(policy)];
    if (personal !== undefined) {
      found.hidden.push(`${named} ${personal}, so it may hide rows from ${role}. ${fixOf(read, policy)}`);
    } else if (unwatchable !== undefined) {
      found.gaps.push(
        `${named} reads ${unwatchable}, which its triggers cannot see: ` +
          `let ${role} read every row, and put the condition in the source mapping or in a view.`,
      );
    }
    found.reads.push({ table: read, columns: policy.columns });
    return policy.tables.map((name) => ({ ...name, reader: read.reader }));
  });
}

/** What row security does to a role's reads of these tables, through any views. By default, the connection's role. */
export async function inspectRowSecurity(
  sql: Sql,
  watches: readonly WatchedTable[],
  role?: string,
): Promise<RowSecurityInspection> {
  const found: RowSecurityInspection = { hidden: [], gaps: [], reads: [], reached: [], premises: [] };
  const seen = new Set<string>();
  // A table under a view is reached through it, and so perhaps as another role.
  let visits = watches.filter(({ underView }) => !underView).map(({ table }): Visit => ({ ...table, reader: null }));
  while (visits.length > 0) {
    const readers = visits.map(({ reader }) => reader);
    const reads: Read[] = [];
    for (const read of (await sql.query(READS, [...nameLists(visits), readers, role])).rows as Read[]) {
      reads.push(await simplify(sql, read, role, found.premises));
    }
    visits = reads.flatMap((read) => {
      const { schema, name, reader } = read;
      const key = JSON.stringify([schema, name, reader]);
      if (seen.has(key)) return [];
      seen.add(key);
      found.reached.push({ schema, name });
      return [...read.under, ...judge(read, watches, found)];
    });
  }
  return found;
}
