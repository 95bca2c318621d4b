import { sql, type Kysely } from 'kysely';
import { UNIQUE_COLUMNS } from './shape.query.js';
import type { Column, Table } from './table.js';

export interface CatalogColumn extends Column {
  /** `pg_type.typcategory`: `S` for strings, `E` for enums. */
  readonly category: string;
  /** For an array, the type of its elements. */
  readonly element: { readonly type: string; readonly category: string } | null;
  /** For an enum, or an array of one, its values. */
  readonly labels: readonly string[];
  readonly deterministic: boolean;
  readonly readable: boolean;
  /** Whether an index keeps two rows from having one value. */
  readonly unique?: boolean;
}

export interface CatalogTable extends Table {
  /** `pg_class.relkind`: `r` holds rows, `p` is partitioned and `v` is a view. */
  readonly kind: string;
  /** Whether the bare name means this table under the connection's search_path. */
  readonly visible: boolean;
  /** Row-level security applies to this role and no policy lets it see a row. */
  readonly rowsHidden: boolean;
  readonly columns: readonly CatalogColumn[];
}

export interface Catalog {
  readonly database: string;
  readonly role: string;
  readonly searchPath: string;
  readonly encoding: string;
  readonly tables: readonly CatalogTable[];
  /** The names of the application's other tables and views too, qualified where they are off the search_path. */
  readonly relations: readonly string[];
}

/**
 * The tables and views with these names, qualified or in any schema. This reads pg_catalog because information_schema hides
 * what the role may not read, and a hidden `banned` column would pass for an absent one.
 */
export async function readCatalog(db: Kysely<unknown>, names: readonly string[]): Promise<Catalog> {
  const columns = sql`
    select coalesce(json_agg(json_build_object(
      'name', a.attname, 'type', base.typname, 'typeSchema', tn.nspname, 'category', base.typcategory,
      'element', (select json_build_object('type', typname, 'category', typcategory) from pg_catalog.pg_type
        where oid = base.typelem and base.typcategory = 'A'),
      'labels', array(select enumlabel from pg_catalog.pg_enum
        where enumtypid in (base.oid, base.typelem) order by enumsortorder),
      'deterministic', coalesce(co.collisdeterministic, true),
      'readable', has_column_privilege(c.oid, a.attnum, 'select'), 'unique', a.attnum = any(${sql.raw(UNIQUE_COLUMNS)})
    ) order by a.attnum), '[]')
    from pg_catalog.pg_attribute a
    join pg_catalog.pg_type t on t.oid = a.atttypid
    join pg_catalog.pg_type base on base.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
    join pg_catalog.pg_namespace tn on tn.oid = base.typnamespace
    left join pg_catalog.pg_collation co on co.oid = a.attcollation
    where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped`;
  const policies = sql`
    select from pg_catalog.pg_policy p, unnest(p.polroles) as grantee
    where p.polrelid = c.oid and p.polpermissive and p.polcmd in ('r', '*')
      and case when grantee = 0 then true else pg_has_role(grantee, 'usage') end`;
  const tables = sql`
    select coalesce(json_agg(json_build_object(
      'schema', n.nspname, 'name', c.relname, 'kind', c.relkind, 'visible', pg_table_is_visible(c.oid),
      'rowsHidden', row_security_active(c.oid) and not exists (${policies}), 'columns', (${columns})
    ) order by n.nspname, c.relname), '[]')
    from pg_catalog.pg_class c
    join pg_catalog.pg_namespace n on n.oid = c.relnamespace
    where array[c.relname::text, n.nspname || '.' || c.relname] && ${names}::text[]
      and c.relkind in ('r', 'p', 'v', 'm', 'f')`;
  const relations = sql`
    select case when pg_table_is_visible(c.oid) then c.relname::text else n.nspname || '.' || c.relname end
    from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v') and not c.relispartition and n.nspname !~ '^(pg_|(information_schema|rolecall)$)'
    order by 1 limit 5000`;
  const { rows } = await sql<Catalog>`
    select current_database() as database, current_user as role, current_setting('search_path') as "searchPath",
      current_setting('server_encoding') as encoding, (${tables}) as tables,
      to_json(array(${relations})) as relations`.execute(db);
  const [catalog] = rows;
  if (!catalog) throw new Error('Postgres returned no row for the catalog query.');
  return catalog;
}
