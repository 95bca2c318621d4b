import pg from 'pg';

/** One unit of work, which is either done or not: after an interruption, a new plan holds what is left. */
export interface Step {
  /** Such as `create the triggers on public.member`. */
  readonly description: string;
  readonly statements: readonly string[];
  /** `migrator` steps are run by Kysely, and their statements are what it does. `concurrent` ones need no transaction. */
  readonly kind: 'transaction' | 'concurrent' | 'migrator-up' | 'migrator-down';
  /** A table of the application that the step alters, and that the role must therefore own. */
  readonly table?: string;
  /** Whether the right to add triggers to that table will do instead. */
  readonly triggersOnly?: boolean;
  /** Whether replicas lose nothing without it. */
  readonly optional?: boolean;
}

/** Writers queue behind a lock that is being waited for, so this is the longest that one attempt holds them up. */
export const SHORT_LOCK_WAIT = `set local lock_timeout = '200ms'`;

/** Runs the statement only for the table's owner. The script decides, since it may be run by another role than printed it. */
export function ifOwner(table: string, statement: string): string {
  const owner = `(select relowner from pg_class where oid = ${pg.escapeLiteral(table)}::regclass)`;
  const body = `begin if pg_has_role(${owner}, 'usage') then\n  ${statement};\nend if; end`;
  // A table's name may hold anything.
  return body.includes('$') ? `do ${pg.escapeLiteral(body)}` : `do $$ ${body} $$`;
}

/** The first lock blocks no reader or writer, so it can be waited for until autovacuum gives way. */
export function alterTable(table: string, description: string, statements: readonly string[]): Step {
  const lock = [
    `set local lock_timeout = '2s'`,
    ifOwner(table, `lock table only ${table} in share update exclusive mode`),
  ];
  return { description, kind: 'transaction', table, statements: [...lock, SHORT_LOCK_WAIT, ...statements] };
}
