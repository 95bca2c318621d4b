import { tableSql, type Table } from '#directory';
import type { Session } from '../session.js';

export interface Relation {
  /** Quoted for SQL, and spelled as `findTriggerFaults` spells it. */
  readonly name: string;
  readonly schema: string;
  /** `pg_class.relkind`: `r` holds rows, and `p` is partitioned. */
  readonly kind: string;
}

const FAMILY = `
  with recursive family (oid) as (
    select to_regclass($1)::oid union select inhrelid from pg_inherits join family on inhparent = family.oid
  )
  select case when c.oid = to_regclass($1) then $1 else format('%I.%I', nspname, relname) end as name,
    quote_ident(nspname) as schema, relkind as kind
  from family join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace order by c.oid`;

/** The table with its partitions and inheritance children, to any depth. */
export function familyOf(session: Session, table: Table): Promise<Relation[]> {
  return session.rows<Relation>(FAMILY, [tableSql(table)]);
}
