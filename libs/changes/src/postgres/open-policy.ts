import pg from 'pg';
import { holds, type Sql } from './sql.js';

const TOKENS = /'(?:[^']|'')*'|"(?:[^"]|"")*"|\(|\)| OR |[^'"() ]+| /g;
/** Of these alone, a condition reads no row and cannot fail. */
const OF_THE_SESSION =
  /current_setting\(('[^']*')::text, true\)|'(?:[^']|'')*'|::(?:text|name)(?:\[\])?|\b(?:CURRENT_USER|CURRENT_ROLE|SESSION_USER|COALESCE|NULLIF|ANY|ARRAY|AND|OR|IS|NOT|NULL|DISTINCT|FROM)\b|<>|[=(),[\] ]/g;

/** Postgres prints `a OR b` as `((a) OR (b))`. Any other text is one alternative, whatever ORs it has inside. */
function alternativesOf(text: string): string[] {
  const [first, ...rest] = text.match(TOKENS) ?? [];
  if (first !== '(' || rest.pop() !== ')') return [text];
  const parts = [''];
  let depth = 0;
  for (const token of rest) {
    if (token === '(') depth++;
    if (token === ')' && --depth < 0) return [text];
    // A CASE or a subquery has no parentheses of its own, so an OR in it would pass for one of these.
    if (depth === 0 && /^\s*(CASE|SELECT|WITH|VALUES)\s*$/.test(token)) return [text];
    if (token === ' OR ' && depth === 0) parts.push('');
    else parts.push(`${parts.pop() ?? ''}${token}`);
  }
  return parts.length === 1 ? [text] : parts.flatMap(alternativesOf);
}

/** The condition as it would be for another role, with the settings that `ALTER ROLE` gave it. */
function asRole(condition: string, role: string): string {
  const name = `${pg.escapeLiteral(role)}::name`;
  return condition.replace(OF_THE_SESSION, (token, setting: string | undefined) => {
    if (setting === undefined) return /^(CURRENT_(USER|ROLE)|SESSION_USER)$/.test(token) ? name : token;
    return `coalesce((
      select substr(pair, strpos(pair, '=') + 1) from pg_db_role_setting, unnest(setconfig) pair
      where setrole = (select oid from pg_roles where rolname = ${name}) and lower(split_part(pair, '=', 1)) = lower(${setting})
        and setdatabase in (0, (select oid from pg_database where datname = current_database()))
      order by setdatabase desc limit 1), ${token})`;
  });
}

export interface Openness {
  readonly open: boolean;
  /** SQL that is true for as long as that stays so. A reload of the server's settings leaves no trace in the catalog. */
  readonly premise?: string;
}

/**
 * Whether a policy lets a session see every row, as `current_user = 'service' OR …` and `current_setting('tenant', true)
 * IS NULL OR …` do. `role` stands in for the connection's.
 */
export async function showsEveryRow(sql: Sql, text: string, role: string | undefined): Promise<Openness> {
  const tests = alternativesOf(text).filter((part) => part.replace(OF_THE_SESSION, '') === '');
  if (tests.length === 0) return { open: false };
  const condition = `(${tests.join(' or ')})`;
  const open = await holds(sql, role === undefined ? condition : asRole(condition, role));
  return condition.includes('current_setting(')
    ? { open, premise: `${condition} is ${open ? '' : 'not '}true` }
    : { open };
}
