import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { detectSource, Directory } from '#directory';

export interface Layout {
  id?: string;
  /** The type of member's two references, where it differs from that of the ids. */
  reference?: string;
  time?: string;
  plural?: boolean;
}

/** Better Auth's tables as Drizzle declares them: snake_case and timestamps without a zone. Member has no index. */
export function drizzleTables({ id = 'text', reference = id, time = 'timestamp', plural }: Layout = {}) {
  const s = plural ? 's' : '';
  return `
    create table "user${s}" (id ${id} primary key, email text, role text, banned boolean, ban_expires ${time});
    create table organization${s} (id ${id} primary key);
    create table member${s} (user_id ${reference}, organization_id ${reference}, role text, created_at ${time});`;
}

/** Connections to one database. Each case gets a schema of its own, which is far cheaper than a database. */
export class Connections {
  private readonly pools: pg.Pool[] = [];
  private schemas = 0;

  constructor(private readonly url: string) {}

  open(settings: Record<string, string> = {}, user?: string) {
    const url = new URL(this.url);
    if (user) url.username = url.password = user;
    const options = Object.entries(settings).map(([name, value]) => `-c ${name}=${value}`);
    url.searchParams.set('options', options.join(' '));
    const pool = new pg.Pool({ connectionString: url.href, max: 1, idleTimeoutMillis: 500 });
    this.pools.push(pool);
    const queries: { sql: string; parameters: readonly unknown[] }[] = [];
    const db = new Kysely<unknown>({
      dialect: new PostgresDialect({ pool }),
      log: ({ query }) => void queries.push(query),
    });
    const directory = async () => new Directory(db, await detectSource(db));
    return { url: url.href, pool, db, queries, directory };
  }

  async schema(ddl = '', settings: Record<string, string> = {}) {
    const name = `case_${++this.schemas}`;
    const connection = this.open({ search_path: `${name},public`, ...settings });
    await connection.pool.query(`create schema ${name}; ${ddl}`);
    return { ...connection, name };
  }

  async close() {
    await Promise.all(this.pools.map((pool) => pool.end()));
  }
}

/** Platform roles in junction tables, read through a view of a view. */
export const JUNCTION_TABLES = `
  create table users (id integer primary key, is_active boolean, is_super_admin boolean, nickname text);
  create table roles (id integer primary key, name text);
  create table user_roles (user_id integer, role_id integer, expires_at timestamptz);
  insert into roles values (1, 'admin'), (2, 'viewer');
  create view assigned as select user_id, name as role, expires_at from user_roles join roles on id = role_id;
  create view held as table assigned union all select id, 'super_admin', null from users where is_super_admin;`;

export const JUNCTION_MAPPING = `
organizations: false
users: { table: users, active: is_active }
userRoles: { table: held, userId: user_id, role: role, expiresAt: expires_at }
watch:
  - { table: user_roles, userId: user_id, role: role_id }
  - { table: users, userId: id, columns: [is_super_admin] }
  - { table: roles }
`;
