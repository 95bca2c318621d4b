import { literal } from './sql-text.js';

/** Every table that has one of these names and is in one of these schemas, whether it exists yet or not. */
export interface ShapeScope {
  readonly schemas: readonly string[];
  readonly names: readonly string[];
  /** The names among them whose unique indexes matter too. */
  readonly keyed?: readonly string[];
}

/** The indexes that make a column of the table `c` unique by itself. None covers a table's heirs. */
const UNIQUE_INDEXES = `pg_catalog.pg_index
  where indrelid = c.oid and indisunique and indisvalid and indnkeyatts = 1 and indpred is null
    and (c.relkind = 'p' or not c.relhassubclass)`;

const INDEX_NAME = '(select relname from pg_catalog.pg_class where oid = indexrelid)';

/** The numbers of those columns. */
export const UNIQUE_COLUMNS = `array(select indkey[0] from ${UNIQUE_INDEXES})`;

const SETTINGS_MARK = ' settings ';

/** The part of a shape that moves with `ALTER ROLE … SET` and `ALTER DATABASE … SET`, which hold for new connections only. */
export const settingsOf = (shape: string): string => shape.slice(shape.lastIndexOf(SETTINGS_MARK));

const list = (names: readonly string[]): string => `array[${names.map(literal).join(', ')}]::name[]`;

/** A mapping names an enum's labels. Once one is renamed, a `not` of the old name would let its rows through. */
const LABELS = `case when atttypid >= 16384 then array(
  select e.xmin from pg_enum e
  where enumtypid = (select coalesce(nullif(greatest(typbasetype, typelem), 0), t.oid) from pg_type t where t.oid = atttypid)
  order by enumsortorder) end`;

/**
 * SQL for a text that differs whenever resolving the source again could give another result. A catalog row's xmin moves
 * with every DDL that touches it. It is cheap enough for every read, and the same on every connection of one role.
 */
export function shapeSql({ schemas, names, keyed = [] }: ShapeScope): string {
  const indexes = `array(select concat(indkey[0], ' ', ${INDEX_NAME}) from ${UNIQUE_INDEXES} order by indexrelid)`;
  const unique = keyed.length > 0 ? `case when relname = any (${list(keyed)}) then ${indexes} end,` : '';
  return `concat(
    array(
      select concat(c.xmin, has_schema_privilege(relnamespace, 'usage'), has_any_column_privilege(c.oid, 'select'),
        array(select concat(xmin, ${LABELS}) from pg_attribute where attrelid = c.oid and attnum > 0 order by attnum),
        ${unique} case when relkind = 'v' then array(select xmin from pg_rewrite where ev_class = c.oid order by rulename) end,
        case when relrowsecurity then row_security_active(c.oid) || array(
          select concat(xmin, array(select pg_has_role(named, 'usage') from unnest(polroles) named where named <> 0))
          from pg_policy where polrelid = c.oid order by polname)::text end)
      from pg_class c where relname = any (${list(names)})
        and relnamespace = any (array(select oid from pg_namespace where nspname = any (${list(schemas)})))
      order by c.oid),
    '${SETTINGS_MARK}',
    array(
      select xmin from pg_db_role_setting
      where setdatabase in (0, (select oid from pg_database where datname = current_database()))
        and setrole in (0, to_regrole(quote_ident(session_user))::oid)
      order by setdatabase, setrole))`;
}

/** A query for the `name`, quoted for SQL, of each unique index that the shape has. */
export function uniqueIndexesSql({ schemas, keyed = [] }: ShapeScope): string {
  return `select format('%I.%I', nspname, index) as name
    from pg_class c join pg_namespace n on n.oid = relnamespace, lateral (select ${INDEX_NAME} from ${UNIQUE_INDEXES}) found (index)
    where c.relname = any (${list(keyed)}) and nspname = any (${list(schemas)}) order by nspname, index`;
}
