import type { Table } from '#directory';
import type { Session } from '../session.js';

export interface Relation {
  readonly oid: number;
  /** Quoted for SQL. */
  readonly name: string;
  readonly schema: string;
  /** `pg_class.relkind`: `r` holds rows, and `p` is partitioned. */
  readonly kind: string;
  /** Whether a logical replication subscription writes it. */
  readonly replicated: boolean;
}

// Not by to_regclass, which needs a right on the schema that a role with only read access may lack.
const FAMILY = `
  with recursive family (oid) as (
    select c.oid from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = $1 and relname = $2
    union select inhrelid from pg_inherits join family on inhparent = family.oid
  )
  select c.oid, format('%I.%I', nspname, relname) as name, quote_ident(nspname) as schema, relkind as kind,
    exists (select from pg_subscription_rel where srrelid = c.oid) as replicated
  from family join pg_class c using (oid) join pg_namespace n on n.oid = relnamespace order by c.oid`;

/** The table with its partitions and inheritance children, to any depth. */
export function familyOf(session: Session, table: Table): Promise<Relation[]> {
  return session.rows<Relation>(FAMILY, [table.schema, table.name]);
}
