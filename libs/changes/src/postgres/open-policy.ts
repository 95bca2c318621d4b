import pg from 'pg';
import { firstRow, type Sql } from './sql.js';

const TOKENS = /'(?:[^']|'')*'|"(?:[^"]|"")*"|\(|\)| OR |[^'"() ]+| /g;
/** Of these alone, a condition reads no row, cannot fail, and stays as it is for as long as the role's settings do. */
const OF_THE_SESSION =
  /current_setting\('[^']*'::text, true\)|'(?:[^']|'')*'|::(?:text|name)(?:\[\])?|\b(?:CURRENT_USER|CURRENT_ROLE|SESSION_USER|COALESCE|NULLIF|ANY|ARRAY|AND|OR|IS|NOT|NULL|DISTINCT|FROM)\b|<>|[=(),[\] ]/g;

/** Postgres prints `a OR b` as `((a) OR (b))`. */
function alternativesOf(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const token of text.match(TOKENS) ?? []) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (token === ' OR ' && depth === 1) parts.push('');
    else parts.push(`${parts.pop() ?? ''}${token}`);
  }
  if (parts.length === 1) return parts;
  return parts.flatMap((part, at) =>
    alternativesOf(part.slice(at === 0 ? 1 : 0, at === parts.length - 1 ? -1 : undefined)),
  );
}

/**
 * Whether a policy lets a session see every row, as `current_user = 'service' OR …` and `current_setting('tenant', true)
 * IS NULL OR …` do. `role` stands in for the connection's.
 */
export async function showsEveryRow(sql: Sql, text: string, role: string | undefined): Promise<boolean> {
  const tests = alternativesOf(text).filter((part) => part.replace(OF_THE_SESSION, '') === '');
  if (tests.length === 0) return false;
  const asRole = (token: string): string =>
    role !== undefined && /^(CURRENT_(USER|ROLE)|SESSION_USER)$/.test(token)
      ? `${pg.escapeLiteral(role)}::name`
      : token;
  const condition = tests.join(' or ').replace(OF_THE_SESSION, asRole);
  return (await firstRow<{ open: boolean | null }>(sql, `select ${condition} as open`))?.open === true;
}
