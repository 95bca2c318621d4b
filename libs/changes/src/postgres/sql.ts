/** A pool or a client. Each statement stands alone, so that a transaction pooler may sit in between. */
export interface Sql {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

export async function firstRow<Row>(sql: Sql, text: string, values?: unknown[]): Promise<Row | undefined> {
  return (await sql.query(text, values)).rows[0] as Row | undefined;
}

export async function holds(sql: Sql, condition: string): Promise<boolean> {
  return (await firstRow<{ holds: boolean | null }>(sql, `select ${condition} as holds`))?.holds === true;
}

/** A condition that lets its statement commit without waiting for the disk or for a synchronous standby. */
export const WITHOUT_WAITING = `(select set_config('synchronous_commit', 'off', true)) is not null`;
