import pg from 'pg';
import { MigrateError } from '../migrate.error.js';
import { MIGRATIONS } from '../migrations/index.js';
import type { Migration, SchemaObject } from '../migrations/migration.js';
import type { Session } from '../session.js';
import { SHORT_LOCK_WAIT, type Step } from './step.js';

export interface SchemaState {
  readonly exists: boolean;
  readonly applied: readonly string[];
  /** Whether the list of migrations has lost its rows, as in a restore of the schema alone. */
  readonly unlisted: boolean;
  readonly pending: readonly Migration[];
  /** Applied by a later version of Rolecall. */
  readonly unknown: readonly string[];
  /** Objects of applied migrations that are gone. */
  readonly lost: readonly string[];
  /** Whether only the lasting tables are left, as after a `--down` that found data. */
  readonly retired: boolean;
}

/** Their rows matter for a minute at most. Any other table is taken to hold data. */
const FLEETING = ['outbox', 'drainer', 'rate_limits'];

export const isLasting = ({ kind, name }: SchemaObject): boolean => kind === 'table' && !FLEETING.includes(name);

const STATE = `
  select has_schema_privilege(n.oid, 'usage') and has_table_privilege(m.oid, 'select') as readable,
    obj_description(m.oid, 'pg_class') as copy,
    array(select case relkind when 'S' then 'sequence ' else 'table ' end || relname from pg_class where relnamespace = n.oid
      union all select 'function ' || proname from pg_proc where pronamespace = n.oid) as objects
  from pg_namespace n left join pg_class m on m.relnamespace = n.oid and m.relname = 'migration'
  where nspname = 'rolecall'`;

/** What Kysely's Migrator makes for itself, for a script that must do without it. */
const BOOKKEEPING = [
  'create table if not exists rolecall.migration (name varchar(255) not null primary key, "timestamp" varchar(255) not null)',
  'create table if not exists rolecall.migration_lock (id varchar(255) not null primary key, is_locked integer default 0 not null)',
  `insert into rolecall.migration_lock values ('migration_lock', 0) on conflict do nothing`,
];

const NOW = `to_char(clock_timestamp() at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

const listAsApplied = (name: string): string =>
  `insert into rolecall.migration values (${pg.escapeLiteral(name)}, ${NOW})`;

export async function readSchemaState(session: Session): Promise<SchemaState> {
  const [found] = await session.rows<{ readable: boolean | null; copy: string | null; objects: string[] }>(STATE);
  const listed = found?.readable
    ? (await session.rows<{ name: string }>('select name from rolecall.migration order by 1')).map(({ name }) => name)
    : undefined;
  const applied = listed?.length ? listed : (found?.copy?.split(' ') ?? []);
  const expected = MIGRATIONS.filter(({ name }) => applied.includes(name)).flatMap(({ objects }) => objects);
  const label = ({ kind, name }: SchemaObject): string => `${kind} ${name}`;
  const lost = expected.filter((object) => !found?.objects.includes(label(object)));
  const retired = expected.length > 0 && expected.every((object) => isLasting(object) || lost.includes(object));
  return {
    exists: found !== undefined,
    applied,
    unlisted: listed?.length === 0 && applied.length > 0,
    pending: MIGRATIONS.filter(({ name }) => !applied.includes(name)),
    unknown: applied.filter((name) => !MIGRATIONS.some((known) => known.name === name)),
    lost: retired ? [] : [...new Set(lost.map(label))],
    retired,
  };
}

/** The history is copied into a comment, where a role with no rights on the schema can read it. */
function historyComment(count: number): string {
  const names = MIGRATIONS.slice(0, count).map(({ name }) => name);
  return `comment on table rolecall.migration is ${pg.escapeLiteral(names.join(' '))}`;
}

export function statementsOf(migration: Migration, direction: 'up' | 'down'): string[] {
  const count = MIGRATIONS.indexOf(migration) + (direction === 'up' ? 1 : 0);
  return [SHORT_LOCK_WAIT, ...migration[direction], historyComment(count)];
}

export function requireKnown({ unknown }: SchemaState): void {
  if (unknown.length === 0) return;
  throw new MigrateError(
    `A later version of Rolecall migrated this database (${unknown.join(', ')}). Use that version.`,
  );
}

function planRelisting({ unlisted, applied }: SchemaState): Step[] {
  if (!unlisted) return [];
  const statements = [...BOOKKEEPING, ...applied.map(listAsApplied)];
  return [{ description: 'list the migrations that the schema already has', kind: 'transaction', statements }];
}

export function planSchema(state: SchemaState): Step[] {
  requireKnown(state);
  if (state.lost.length > 0) {
    throw new MigrateError(
      `The schema "rolecall" has lost its ${state.lost.join(', ')}. ` +
        'Restore it, or run `rolecall migrate --down` and then `rolecall migrate`.',
    );
  }
  const steps = state.pending.map((migration, index): Step => ({
    description: `apply migration ${migration.name}`,
    kind: 'migrator-up',
    statements: [
      ...(index === 0 && !state.exists ? ['create schema rolecall'] : []),
      ...(index === 0 && state.applied.length === 0 ? BOOKKEEPING : []),
      ...statementsOf(migration, 'up'),
      listAsApplied(migration.name),
    ],
  }));
  return [...planRelisting(state), ...steps];
}

/** Nothing cascades, so whatever somebody else has put into the schema, or built on it, stops the removal. */
export function planSchemaRemoval(state: SchemaState): Step[] {
  requireKnown(state);
  if (!state.exists) return [];
  const applied = MIGRATIONS.filter(({ name }) => state.applied.includes(name));
  return [
    ...planRelisting(state),
    ...applied.toReversed().map((migration): Step => ({
      description: `revert migration ${migration.name}`,
      kind: 'migrator-down',
      statements: [
        ...statementsOf(migration, 'down'),
        `delete from rolecall.migration where name = ${pg.escapeLiteral(migration.name)}`,
      ],
    })),
    {
      description: 'drop the schema rolecall',
      kind: 'transaction',
      statements: [
        SHORT_LOCK_WAIT,
        'drop table if exists rolecall.migration, rolecall.migration_lock',
        'drop schema rolecall',
      ],
    },
  ];
}
