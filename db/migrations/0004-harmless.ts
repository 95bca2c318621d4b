import { AUDIT_ROLES } from './0004/audit-roles.js';
import { FINGERPRINT, PEEK, WAITING } from './0004/barrier.js';
import { CAPTURE, TALLY } from './0004/capture.js';
import type { Migration } from './migration.js';

/** Rights alone say who may use a table, so switching row security on for every table changes nothing here. */
const openPolicy = (table: string): string[] => [
  `drop policy if exists by_rights on rolecall.${table}`,
  `create policy by_rights on rolecall.${table} using (true)`,
];

/** Microseconds since 2025, and a part of the transaction's id to tell writers apart. It has 18 digits until 2086. */
const AUDIT_ID = `((extract(epoch from clock_timestamp()) - 1735689600) * 1000000)::bigint * 512
    + pg_current_xact_id()::text::bigint % 512`;

/**
 * While a lock on the audit log is waited for, writers skip their entries. So the outbox is locked and let go first: if a
 * long transaction is in the way, the attempt ends there.
 */
const LOCK_WRITERS_TABLES = `
do $$ begin
  begin
    lock table rolecall.outbox;
    raise 'let go';
  exception when raise_exception then
    null;
  end;
  lock table rolecall.audit_log, rolecall.outbox;
end $$`;

/** Indexing a long backlog would hold up writers, and one row that stands for everything says as much. */
const SHORTEN_OUTBOX = `
do $$ begin
  if exists (select from rolecall.outbox offset 10000) then
    truncate rolecall.outbox;
    insert into rolecall.outbox default values;
  end if;
end $$`;

/** Whoever upgrades, the new objects go to the owner of the old, and the replicas' roles keep working. */
const HAND_OVER = `
do $$
declare
  owner constant regrole := (select proowner from pg_proc where oid = 'rolecall.capture()'::regprocedure);
  replica regrole;
begin
  execute format('alter sequence rolecall.missed owner to %s', owner);
  execute format('alter function rolecall.tally owner to %s', owner);
  execute format('alter function rolecall.waiting owner to %s', owner);
  for replica in
    select distinct grantee from pg_class, aclexplode(relacl)
    where oid = 'rolecall.drainer'::regclass and privilege_type = 'UPDATE' and grantee not in (0, relowner)
  loop
    execute format('grant insert on rolecall.drainer to %s', replica);
  end loop;
end $$`;

/**
 * Keeps the triggers from ever failing, slowing or surprising a writer, and lets a barrier see more of what can change
 * an answer. The functions keep their signatures, so replicas of the release before go on working.
 */
export const HARMLESS: Migration = {
  name: '0004-harmless',
  up: [
    'create sequence if not exists rolecall.missed minvalue 0',
    `comment on sequence rolecall.missed is 'The last transaction whose change could not be written to the outbox.'`,
    'grant select on sequence rolecall.missed to public',
    TALLY,
    CAPTURE,
    AUDIT_ROLES,
    FINGERPRINT,
    WAITING,
    'grant execute on function rolecall.waiting to public',
    PEEK,
    HAND_OVER,
    ...['migration', 'custom_roles', 'grants', 'token_chains', 'refresh_tokens', 'rate_limits'].flatMap(openPolicy),

    // Unlogged, the heartbeat reaches no standby, and crash recovery removes the row and with it the generation.
    `alter table rolecall.drainer set unlogged,
  add column if not exists drained_below bigint,
  add column if not exists drained_except bigint[],
  add column if not exists marked_in timestamptz`,
    `comment on column rolecall.drainer.drained_below is 'No outbox row has or will have a lower id, but for those in drained_except.'`,
    ...openPolicy('drainer'),

    // The tables that writers use come last, so that they are locked for the shortest time.
    LOCK_WRITERS_TABLES,
    'alter table rolecall.audit_log alter id drop identity if exists',
    `alter table rolecall.audit_log alter id set default ${AUDIT_ID}`,
    ...openPolicy('audit_log'),
    SHORTEN_OUTBOX,
    'alter table rolecall.outbox alter id drop identity if exists',
    // With no unique key, rows that a restore brings cannot collide with those that its own writes make.
    `alter table rolecall.outbox drop constraint if exists outbox_pkey, replica identity full,
  alter id set default pg_current_xact_id()::text::bigint, set (vacuum_truncate = false)`,
    `comment on column rolecall.outbox.id is 'The transaction that wrote the row.'`,
    'create index if not exists outbox_id on rolecall.outbox (id)',
    ...openPolicy('outbox'),
  ],
  down: ['drop function if exists rolecall.waiting, rolecall.tally', 'drop sequence if exists rolecall.missed'],
  objects: [
    { kind: 'sequence', name: 'missed', rights: ['select'] },
    { kind: 'table', name: 'drainer', rights: ['insert'] },
    { kind: 'function', name: 'tally', rights: [] },
    { kind: 'function', name: 'waiting', rights: ['execute'] },
  ],
};
