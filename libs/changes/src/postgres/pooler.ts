import type { Client } from 'pg';

/** Whether a pooler such as PgBouncer stands in between. It makes up the process id that it gives its clients. */
export async function isPooled(client: Client): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid');
  return rows[0]?.pid !== Reflect.get(client, 'processID');
}
