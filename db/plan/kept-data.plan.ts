import pg from 'pg';
import { MIGRATIONS } from '../migrations/index.js';
import type { Migration, SchemaObject } from '../migrations/migration.js';
import type { Session } from '../session.js';
import { isLasting, requireKnown, type SchemaState } from './schema.plan.js';
import { SHORT_LOCK_WAIT, type Step } from './step.js';

/** These only describe the rows of other tables, so they are kept with those and are no reason to keep anything. */
const SUBORDINATE = ['refresh_tokens', 'token_origins', 'departures'];

const ASIDE = 'rolecall_kept_tables';

const TABLES = `
  select relname as name, has_schema_privilege(relnamespace, 'usage') and has_table_privilege(oid, 'select') as readable
  from pg_class where relnamespace = to_regnamespace('rolecall') and relname = any ($1) order by 1`;

/** Whoever may add a grant can already give any role, so nobody gains by being taken for a replica. */
const REPLICA_ROLES = `
  select distinct grantee::regrole::text as name from pg_class, aclexplode(relacl)
  where relnamespace = to_regnamespace('rolecall') and relname = 'grants' and privilege_type = 'INSERT'
    and grantee not in (0, relowner) order by 1`;

const appliedOf = ({ applied }: SchemaState): Migration[] => MIGRATIONS.filter(({ name }) => applied.includes(name));

const objectsOf = (state: SchemaState): SchemaObject[] => appliedOf(state).flatMap(({ objects }) => objects);

const namesOf = (objects: readonly SchemaObject[]): string[] => [...new Set(objects.map(({ name }) => name))];

const qualified = (names: readonly string[]): string => names.map((name) => `rolecall.${name}`).join(', ');

/** Rows that row security may be hiding count too. */
const holdsRows = (name: string): string =>
  `exists (select from rolecall.${name}) or exists (select from pg_class where oid = 'rolecall.${name}'::regclass
    and row_security_active(oid) and (select string_agg(polname, ',') from pg_policy where polrelid = pg_class.oid) is distinct from 'by_rights')`;

function lastingTables(session: Session, state: SchemaState): Promise<{ name: string; readable: boolean }[]> {
  return session.rows(TABLES, [namesOf(objectsOf(state).filter(isLasting))]);
}

/** The tables whose rows `--down` keeps, as far as this role may read them. */
export async function findData(session: Session, state: SchemaState): Promise<string[]> {
  const found: string[] = [];
  for (const { name, readable } of await lastingTables(session, state)) {
    if (!readable || SUBORDINATE.includes(name)) continue;
    if ((await session.rows(`select where ${holdsRows(name)}`)).length > 0) found.push(`rolecall.${name}`);
  }
  return found;
}

export const describeKept = (tables: string): string =>
  `The schema rolecall stays, because there is data in ${tables}. Nothing uses it until \`rolecall migrate\` brings ` +
  'it back. To delete it for good, run `rolecall migrate --down --drop-data`.';

/** It looks for rows when it runs, and under a lock: a printed script runs later, and replicas may still be writing. */
function dropIfEmpty(tables: readonly string[]): Step {
  const tests = tables.filter((name) => !SUBORDINATE.includes(name)).map(holdsRows);
  const lock = tables.length > 0 ? `lock table ${qualified(tables)};` : '';
  const body = `do $$ begin
  ${lock}
  if ${tests.join('\n  or ') || 'false'} then
    raise warning ${pg.escapeLiteral(describeKept('its tables'))};
  else
    drop table if exists ${qualified([...tables, 'migration', 'migration_lock'])};
    drop schema rolecall;
  end if;
end $$`;
  return {
    description: 'drop the schema rolecall, unless it holds data',
    kind: 'transaction',
    statements: ['set transaction isolation level read committed', SHORT_LOCK_WAIT, body],
  };
}

/**
 * Takes away all that acts, which to a replica is the same as no schema. The lasting tables stay or go together, and
 * the list of migrations with them. Nothing cascades.
 */
export async function planRetirement(session: Session, state: SchemaState): Promise<Step[]> {
  requireKnown(state);
  if (!state.exists) return [];
  const working = objectsOf(state).filter((object) => !isLasting(object));
  const drops = (['function', 'sequence', 'table'] as const).flatMap((kind) => {
    const names = namesOf(working.filter((object) => object.kind === kind));
    return names.length > 0 ? `drop ${kind} if exists ${qualified(names)}` : [];
  });
  const data = await findData(session, state);
  const steps: Step[] = [];
  if (!state.retired && drops.length > 0) {
    const kept = data.length > 0 ? `, and keep the data in ${data.join(', ')}` : '';
    const description = `drop the outbox and the functions${kept}`;
    steps.push({ description, kind: 'transaction', statements: [SHORT_LOCK_WAIT, ...drops] });
  }
  if (data.length > 0) return steps;
  return [...steps, dropIfEmpty((await lastingTables(session, state)).map(({ name }) => name))];
}

/** A table that was lost is made anew, and so are the foreign keys between it and those that were kept. */
function swapBack(tables: readonly string[]): string {
  return `do $$
declare
  keys constant text[] := array(
    select array[conrelid::regclass::text, conname::text, pg_get_constraintdef(oid)] from pg_constraint
    where contype = 'f' and connamespace = 'rolecall'::regnamespace);
begin
  drop table ${qualified(tables)} cascade;
  ${tables.map((name) => `alter table ${ASIDE}.${name} set schema rolecall;`).join('\n  ')}
  for at in 1..coalesce(array_length(keys, 1), 0) loop
    if not exists (select from pg_constraint where conrelid = keys[at][1]::regclass and conname = keys[at][2]) then
      execute format('alter table %s add constraint %I %s not valid', keys[at][1], keys[at][2], keys[at][3]);
    end if;
  end loop;
end $$`;
}

/** The triggers run as their functions' owner, so whoever rebuilds, all goes to the role that first migrated. */
function handOver(objects: readonly SchemaObject[]): string {
  const named = new Set(objects.map(({ kind, name }) => `${kind} rolecall.${name}`));
  return `do $$
declare
  owner constant regrole := (select relowner from pg_class where oid = 'rolecall.migration'::regclass);
begin
  ${[...named].map((object) => `execute format('alter ${object} owner to %s', owner);`).join('\n  ')}
end $$`;
}

/**
 * A migration runs only on an empty schema. So in one transaction the kept tables step aside, the migrations that they
 * have had run again, and the kept tables take the place of the new ones. No row is copied.
 */
export async function planRevival(session: Session, state: SchemaState): Promise<Step[]> {
  if (!state.retired) return [];
  const tables = (await lastingTables(session, state)).map(({ name }) => name);
  const grants = (await session.rows<{ name: string }>(REPLICA_ROLES)).flatMap(({ name: role }) =>
    objectsOf(state)
      .filter(({ rights }) => rights.length > 0)
      .map(({ kind, name, rights }) => `grant ${rights.join(', ')} on ${kind} rolecall.${name} to ${role}`),
  );
  const statements = [
    SHORT_LOCK_WAIT,
    `create schema ${ASIDE}`,
    ...tables.map((name) => `alter table rolecall.${name} set schema ${ASIDE}`),
    ...appliedOf(state).flatMap(({ up }) => up),
    handOver(objectsOf(state)),
    ...(tables.length > 0 ? [swapBack(tables)] : []),
    `drop schema ${ASIDE}`,
    ...grants,
  ];
  return [
    { description: 'rebuild the schema rolecall around the data that was kept', kind: 'transaction', statements },
  ];
}
