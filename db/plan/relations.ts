import { tableSql, type Table } from '#directory';
import type { Session } from '../session.js';

export interface Relation {
  /** Quoted for SQL. */
  readonly name: string;
  readonly schema: string;
  /** `pg_class.relkind`: `r` holds rows, and `p` is partitioned. */
  readonly kind: string;
  /** Whether a logical replication subscription writes it. */
  readonly replicated: boolean;
}

const FAMILY = `
  with recursive family (oid) as (
    select to_regclass($1)::oid union select inhrelid from pg_inherits join family on inhparent = family.oid
  )
  select format('%I.%I', nspname, relname) as name, quote_ident(nspname) as schema, relkind as kind,
    exists (select from pg_subscription_rel where srrelid = c.oid) as replicated
  from family join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace order by c.oid`;

/** The table with its partitions and inheritance children, to any depth. */
export function familyOf(session: Session, table: Table): Promise<Relation[]> {
  return session.rows<Relation>(FAMILY, [tableSql(table)]);
}
