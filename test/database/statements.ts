import type { Layout } from './layouts.js';

/**
 * One kind of statement from Postgres's command reference, in a form that changes what Rolecall reads. Unless it has
 * `gives` or `keeps`, it takes away Ann's right to manage Acme wherever Postgres accepts it.
 */
export interface Statement {
  readonly name: string;
  /** Sent one by one. `$t` is the table that the layout's statements name, and `$leaf` the one that holds Ann's row. */
  readonly sql: string | readonly string[];
  /** Sent before the replica's cache is filled. */
  readonly before?: string;
  /** It gives Cy that right instead. */
  readonly gives?: true;
  /** It leaves Ann her right, and must only do no harm. */
  readonly keeps?: true;
  /** No answer can be trusted afterwards, and the 503 says this. */
  readonly refuses?: RegExp;
  /** It changes rows only, so the tables need not be made anew after it. */
  readonly rowsOnly?: true;
  /** By the superuser, and not the tables' owner. */
  readonly superuser?: true;
  readonly since?: number;
  readonly only?: (layout: Layout) => unknown;
}

const has = (trait: NonNullable<Layout['traits']>[number]) => (layout: Layout) => layout.traits?.includes(trait);
const lacks =
  (...traits: NonNullable<Layout['traits']>) =>
  (layout: Layout) =>
    !traits.some((trait) => has(trait)(layout));
const isBelow = ({ named, leaf }: Layout) => named === 'member' && leaf !== 'member';
/** A partition's columns are its parent's. */
const ownsColumns = ({ named }: Layout) => named !== 'first_members';
const mayRetype = (layout: Layout) => ownsColumns(layout) && lacks('view')(layout);
const softDeletes = (layout: Layout) => layout.softDeletes;

const INTO = '(id, "organizationId", "userId", role)';
const CY = `${INTO} values ('m3', 'acme', 'cy', 'admin')`;
const DEMOTE = `update $t set role = 'guest' where id = 'm1'`;
const REMOVE = `delete from $t where id = 'm1'`;
const merge = (action: string) => `merge into $t m using (values ('m1'), ('m2')) s (id) on m.id = s.id ${action}`;
const routine = (kind: string, result = '') =>
  `create ${kind} act() ${result} language plpgsql as $$ begin ${REMOVE}; end $$`;

const WRITES: Statement[] = [
  { name: 'INSERT', sql: `insert into $leaf ${CY}`, gives: true },
  { name: 'INSERT, routed to a partition', sql: `insert into $t ${CY}`, gives: true, only: has('partitioned') },
  {
    name: 'INSERT … ON CONFLICT',
    sql: `insert into $t ${INTO} values ('m1', 'acme', 'ann', 'guest')
      on conflict (id, "organizationId") do update set role = excluded.role`,
    only: lacks('inherited'),
  },
  {
    name: 'INSERT, and then lastval()',
    sql: [
      'insert into notes default values',
      `insert into $leaf ${CY}`,
      `select lastval() = currval('notes_id_seq') as own`,
    ],
    gives: true,
  },
  { name: 'UPDATE of a role', sql: DEMOTE },
  { name: 'UPDATE of many rows', sql: `update $t set role = 'guest'` },
  { name: 'UPDATE that swaps two users', sql: `update $t set "userId" = case id when 'm1' then 'bob' else 'ann' end` },
  { name: 'UPDATE that moves a row', sql: `update $t set "organizationId" = 'gamma' where id = 'm1'` },
  { name: 'UPDATE that deletes softly', sql: `update $t set deleted_at = 'epoch' where id = 'm1'`, only: softDeletes },
  { name: 'UPDATE of a column that is not read', sql: `update $t set deleted_at = null`, keeps: true },
  {
    name: 'UPDATE … WHERE CURRENT OF',
    sql: `begin; declare c cursor for select from $t where id = 'm1' for update; fetch c;
      update $t set role = 'guest' where current of c; commit`,
  },
  { name: 'DELETE', sql: REMOVE },
  { name: 'DELETE of the user', sql: `delete from "user" where id = 'ann'` },
  { name: 'DELETE of the organization', sql: `delete from organization where id = 'acme'` },
  {
    name: 'DELETE of more rows than are listed one by one',
    before: `insert into $leaf ${INTO} select 'a' || n, 'beta', n, 'staff' from generate_series(1, 1100) n;
      update $t set role = role where id = 'm1'`,
    sql: 'delete from $t',
  },
  {
    name: 'WITH that writes',
    sql: `with gone as (${REMOVE} returning 1) update $t set role = 'guest' where id = 'm2'`,
  },
  { name: 'MERGE that updates', sql: merge(`when matched then update set role = 'guest'`), since: 15 },
  { name: 'MERGE that deletes', sql: merge(`when matched then delete`), since: 15 },
  {
    name: 'MERGE that moves one row and updates another',
    sql: merge(`when matched and m.id = 'm1' then update set "organizationId" = 'gamma'
      when matched then update set role = 'guest'`),
    since: 15,
  },
  {
    name: 'MERGE that inserts',
    sql: `merge into $leaf using (select) s on false when not matched then insert ${CY}`,
    gives: true,
    since: 15,
  },
  {
    name: 'COPY',
    sql: `copy (select 'm3', 'acme', 'cy', 'admin') to '$file'; copy $leaf ${INTO} from '$file'`,
    gives: true,
    superuser: true,
  },
  { name: 'TRUNCATE', sql: 'truncate $t' },
  { name: 'DO', sql: `do $$ begin ${REMOVE}; exception when others then end $$` },
  { name: 'EXECUTE', sql: [`prepare act as ${DEMOTE}`, 'execute act', 'deallocate act'] },
  { name: 'EXPLAIN ANALYZE', sql: `do $$ begin execute $q$explain analyze ${REMOVE}$q$; end $$` },
  {
    name: 'CREATE TABLE AS that writes',
    sql: `create temp table t on commit drop as with gone as (${REMOVE} returning id) table gone`,
  },
  { name: 'ROLLBACK', sql: `begin; ${REMOVE}; rollback`, keeps: true },
  { name: 'ROLLBACK TO SAVEPOINT', sql: `begin; savepoint s; delete from $t; rollback to s; ${DEMOTE}; commit` },
  { name: 'SET TRANSACTION', sql: `begin isolation level serializable; ${DEMOTE}; commit` },
  { name: 'PREPARE TRANSACTION', sql: [`begin; ${REMOVE}; prepare transaction 'p'`, `commit prepared 'p'`] },
  {
    name: 'SET session_replication_role',
    sql: `set local session_replication_role = replica; ${REMOVE}`,
    superuser: true,
    // Only a table's owner can have its triggers fire then.
    only: ({ migrator }) => !migrator,
  },
  { name: 'SET search_path', sql: `set local search_path = ''; ${REMOVE.replace('$t', 'public.$t')}` },
];

const DEFINITIONS: Statement[] = [
  { name: 'CALL', sql: [routine('procedure'), 'call act()'] },
  { name: 'SELECT of a function that writes', sql: [routine('function', 'returns void'), 'select act()'] },
  {
    name: 'CREATE RULE',
    sql: `create rule act as on insert to notes do also ${REMOVE}; insert into notes default values`,
  },
  {
    name: 'CREATE TRIGGER that rewrites a row',
    sql: `create function act() returns trigger language plpgsql as $$ begin new.role := 'guest'; return new; end $$;
      create trigger act before update on $leaf for each row execute function act(); update $t set deleted_at = null`,
  },
  {
    name: 'a foreign key that cascades',
    sql: `create table teams (id text primary key); insert into teams values ('m1'), ('m2');
      alter table $leaf add foreign key (id) references teams on delete cascade; delete from teams`,
  },
  {
    name: 'a write, and then ALTER TABLE in its transaction',
    sql: `${DEMOTE}; alter table $t add note text`,
    only: ownsColumns,
  },
  {
    name: 'ALTER TABLE … DISABLE TRIGGER',
    sql: ['alter table $t disable trigger user; alter table $leaf disable trigger user', REMOVE],
  },
  {
    name: 'ALTER TABLE … TYPE … USING',
    sql: `alter table $t alter role type text using 'guest'`,
    only: mayRetype,
  },
  {
    name: 'ALTER TABLE … TYPE, to an enum',
    sql: `create type r as enum ('admin', 'staff'); alter table $t alter role type r using role::text::r;
      alter table "user" alter role type r using role::r`,
    keeps: true,
    only: mayRetype,
  },
  {
    name: 'ALTER TABLE … TYPE of the ids',
    sql: `alter table "user" alter id type uuid using md5(id)::uuid; alter table $t alter "userId" type uuid using md5("userId")::uuid`,
    only: mayRetype,
  },
  { name: 'ALTER TABLE … ADD COLUMN', sql: 'alter table "user" add banned boolean default true' },
  {
    name: 'ALTER TABLE … RENAME COLUMN, to one that is read',
    before: `alter table "user" add blocked boolean default true`,
    sql: 'alter table "user" rename blocked to banned',
  },
  {
    name: 'ALTER TABLE … RENAME COLUMN, of one that is read',
    sql: `alter table $t rename role to rank; update $t set rank = 'guest'`,
    refuses: /no column "role"/,
    only: mayRetype,
  },
  {
    name: 'ALTER TABLE … DROP COLUMN',
    sql: `alter table $t drop role cascade; update $t set deleted_at = null`,
    refuses: /no column "role"|no table "member"/,
    only: ownsColumns,
  },
  {
    name: 'ALTER TABLE … SET EXPRESSION',
    sql: `alter table $t alter status set expression as ('left')`,
    since: 17,
    only: has('generated'),
  },
  {
    name: 'ALTER TABLE … RENAME, to swap in a new table',
    sql: `create table fresh (like "user"); alter table "user" rename to old_users; alter table fresh rename to "user"`,
  },
  {
    name: 'ALTER TABLE … SET SCHEMA',
    sql: 'create schema attic; alter table member set schema attic',
    refuses: /no table "member"/,
  },
  {
    name: 'ALTER TABLE … DETACH PARTITION',
    sql: 'alter table $t detach partition $leaf',
    only: (it) => isBelow(it) && has('partitioned')(it),
  },
  {
    name: 'ALTER TABLE … ATTACH PARTITION',
    before: `alter table $t detach partition $leaf; insert into $leaf ${CY}`,
    sql: `alter table $t attach partition $leaf for values in ('acme')`,
    gives: true,
    only: (layout) => isBelow(layout) && has('partitioned')(layout),
  },
  {
    name: 'ALTER TABLE … ATTACH, under a new parent',
    sql: [
      `create table parent (like $leaf including generated) partition by list (id); alter table parent attach partition $leaf default`,
      REMOVE.replace('$t', 'parent'),
    ],
    only: lacks('partitioned', 'inherited'),
  },
  {
    name: 'ALTER TABLE … NO INHERIT',
    sql: 'alter table $leaf no inherit $t',
    only: (it) => isBelow(it) && has('inherited')(it),
  },
  {
    name: 'CREATE TABLE … INHERITS',
    sql: ['create table heirs () inherits ($leaf)', `insert into heirs ${CY}`],
    gives: true,
    only: lacks('partitioned'),
  },
  {
    name: 'CREATE FOREIGN TABLE, as a partition',
    sql: [
      `create extension file_fdw; create server files foreign data wrapper file_fdw;
       alter table $t drop constraint if exists "member_id_organizationId_key",
         drop constraint if exists "all_members_id_organizationId_key";
       create foreign table far partition of $t for values in ('far') server files options (filename '/dev/null')`,
      `delete from $t where "organizationId" = 'acme'`,
    ],
    superuser: true,
    only: (layout) => layout.named !== layout.leaf && has('partitioned')(layout),
  },
  { name: 'ALTER TABLE … SET UNLOGGED', sql: ['alter table $leaf set unlogged', DEMOTE] },
  {
    name: 'VACUUM FULL, CLUSTER and REINDEX',
    sql: ['vacuum full $leaf', 'cluster "user" using user_pkey', 'reindex table $leaf', DEMOTE],
  },
  { name: 'DROP TABLE', sql: 'drop table organization', refuses: /no table "organization"/ },
  { name: 'DROP TABLE of a child', sql: 'drop table $leaf', only: isBelow },
  {
    name: 'CREATE TABLE of roles',
    before: `update $t set role = 'guest' where id = 'm2'; update $t set "userId" = 'cy' where id = 'm2'`,
    sql: `create table "organizationRole" as
      select 'acme' as "organizationId", 'guest' as role, '{"org":["manage"]}' as permission`,
    gives: true,
  },
  { name: 'ALTER SCHEMA … RENAME', sql: 'alter schema public rename to attic', refuses: /no table "user"/ },
  { name: 'DROP SCHEMA', sql: 'drop schema public cascade', refuses: /no table "user"/ },
  { name: 'ALTER TYPE … RENAME VALUE', sql: `alter type rank rename value 'admin' to 'viewer'`, only: has('enum') },
  {
    name: 'CREATE CAST',
    sql: `create function hide(rank) returns text immutable language sql as $$ select 'guest' $$;
      create cast (rank as text) with function hide`,
    only: has('enum'),
  },
  {
    name: 'CREATE OR REPLACE VIEW',
    sql: `create or replace view member as select id, "organizationId", "userId", role from memberships where id <> 'm1'`,
    only: has('view'),
  },
  {
    name: 'CREATE OR REPLACE FUNCTION, which a function of the view calls',
    sql: `create or replace function is_live(timestamptz) returns boolean immutable language sql as 'select false'`,
    only: has('view'),
  },
  {
    name: 'CREATE POLICY',
    sql: `alter table "user" enable row level security; create policy shown on "user" using (id <> 'ann')`,
  },
  {
    name: 'CREATE POLICY, and a write to the column that it reads',
    before: `alter table "user" add gone boolean, enable row level security; create policy shown on "user" using (gone is null)`,
    sql: `update "user" set gone = true`,
  },
  {
    name: 'CREATE POLICY, and a write to another table that it reads',
    before: `alter table "user" enable row level security; create policy shown on "user" using (not exists (select from notes))`,
    sql: 'insert into notes default values',
  },
  {
    name: 'CREATE POLICY for each user',
    sql: `create function uid() returns text stable language sql as $$ select current_setting('request.sub', true) $$;
      alter table "user" enable row level security; create policy own on "user" using (id = uid())`,
    refuses: /policy "own" on public.user calls uid\(\).*CREATE POLICY/,
  },
  { name: 'ALTER POLICY', sql: `alter policy live on member using (id <> 'm1')`, only: has('secured') },
  {
    name: 'DROP POLICY',
    sql: 'drop policy live on member',
    refuses: /hides every row of public.member/,
    only: has('secured'),
  },
  {
    name: 'ALTER TABLE … ENABLE ROW LEVEL SECURITY, for every table',
    sql: `do $$ declare t regclass; begin
      for t in select oid from pg_class where oid >= 16384 and relkind in ('r', 'p') loop
        execute format('alter table %s enable row level security, force row level security', t);
      end loop; end $$`,
    refuses: /hides every row of public/,
    superuser: true,
  },
  {
    name: 'ALTER ROLE … NOBYPASSRLS',
    before: 'alter role rolecall_service bypassrls; alter table "user" enable row level security',
    sql: 'alter role rolecall_service nobypassrls',
    refuses: /hides every row of public.user/,
    superuser: true,
  },
  {
    name: 'GRANT of a role that a policy binds',
    before: `alter table "user" enable row level security; create policy shown on "user" using (true);
      create policy narrow on "user" as restrictive to bound using (id <> 'ann')`,
    sql: 'grant bound to rolecall_service',
    superuser: true,
  },
  { name: 'REVOKE', sql: 'revoke select on member from rolecall_service', refuses: /may not read public.member/ },
  {
    name: 'CREATE SCHEMA that is on the search path',
    before: 'alter database $database set search_path = attic, public',
    sql: `create schema attic; grant usage on schema attic to public; create table attic."user" (id text);
      grant select on attic."user" to public`,
    superuser: true,
  },
  {
    name: 'ALTER DATABASE … SET, of a setting that a policy reads',
    before: `alter database $database set app.hidden = 'nobody'; alter table "user" enable row level security;
      create policy shown on "user" using (id <> current_setting('app.hidden', true))`,
    sql: `alter database $database set app.hidden = 'ann'`,
    superuser: true,
  },
  {
    name: 'ALTER DATABASE … SET search_path',
    before: `create schema attic; grant usage on schema attic to public; create table attic."user" (id text);
      grant select on attic."user" to public`,
    sql: 'alter database $database set search_path = attic, public',
    superuser: true,
  },
];

export const STATEMENTS: Statement[] = [
  ...WRITES.map((write) => ({ ...write, rowsOnly: true as const })),
  ...DEFINITIONS,
];
