const QUOTED = /'(?:[^']|'')*'|"(?:[^"]|"")*"/g;
const CLOCK =
  /\b((now|clock_timestamp|statement_timestamp|transaction_timestamp|timeofday|age)\(|(CURRENT_(TIMESTAMP|DATE|TIME)|LOCALTIME(STAMP)?)\b)/;
const CLOCK_WORD = /'(now|today|tomorrow|yesterday)'::text\)*::(date|time)/i;
const SESSION =
  /\b((?:CURRENT_|SESSION_|SYSTEM_)?USER|CURRENT_ROLE|CURRENT_SCHEMA|(?:current_setting|pg_has_role|has_\w+_privilege|inet_client_addr|random)(?=\())\b/g;

/** What a view or a policy reads besides rows. Postgres records no dependency on its own functions, so its text is searched. */
export interface Inputs {
  readonly clock: boolean;
  /** Such as `CURRENT_USER` and `current_setting`. */
  readonly session: readonly string[];
}

/** `text` is as Postgres prints it. */
export function inputsOf(text: string): Inputs {
  const bare = text.replace(QUOTED, "''");
  return { clock: CLOCK.test(bare) || CLOCK_WORD.test(text), session: [...new Set(bare.match(SESSION))] };
}

/** SQL for the application's functions that a stored expression calls, other than those that promise to read nothing. */
export const opaqueCallsSql = (tree: string): string => `
  array(
    select distinct proname::text from regexp_matches(${tree}::text, ':(?:op)?funcid ([0-9]+)', 'g') called
    join pg_proc f on f.oid = called[1]::oid where f.oid >= 16384 and provolatile <> 'i')`;

/** SQL for whether a stored expression takes a row as a whole, and so depends on columns that it does not name. */
export const takesWholeRowSql = (tree: string): string => `${tree}::text like '%:varattno 0 %'`;

/** SQL for the names of all of a table's columns. */
export const allColumnsSql = (oid: string): string =>
  `array(select attname::text from pg_attribute where attrelid = ${oid} and attnum > 0 and not attisdropped order by attnum)`;
