/** A pool or a client. Each statement stands alone, so that a transaction pooler may sit in between. */
export interface Sql {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

export async function firstRow<Row>(sql: Sql, text: string, values?: unknown[]): Promise<Row | undefined> {
  return (await sql.query(text, values)).rows[0] as Row | undefined;
}
