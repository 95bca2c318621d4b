import pg from 'pg';
import { MigrateError } from '../migrate.error.js';
import { MIGRATIONS } from '../migrations/index.js';
import type { Session } from '../session.js';
import { SHORT_LOCK_WAIT, type Step } from './step.js';

const HOLDS = {
  schema: `select from pg_namespace where nspname = $2 and has_schema_privilege($1::name, oid, $3)`,
  table: `select from pg_class where relnamespace = to_regnamespace('rolecall') and relname = $2
    and has_table_privilege($1::name, oid, $3)`,
  sequence: `select from pg_class where relnamespace = to_regnamespace('rolecall') and relname = $2
    and case when relkind = 'S' then has_sequence_privilege($1::name, oid, $3) end`,
  function: `select from pg_proc where pronamespace = to_regnamespace('rolecall') and proname = $2
    and has_function_privilege($1::name, oid, $3)`,
};

const REPLICA_ROLES = `
  select distinct pg_get_userbyid(grantee)::text as name from pg_class, aclexplode(relacl)
  where relnamespace = to_regnamespace('rolecall') and relname = 'outbox' and privilege_type = 'DELETE'
    and grantee not in (0, relowner) order by 1`;

/** The roles that were given the right to drain the outbox. */
export async function replicaRoles(session: Session): Promise<string[]> {
  return (await session.rows<{ name: string }>(REPLICA_ROLES)).map(({ name }) => name);
}

/** What the role lacks in order to run a replica, each as the middle of a GRANT statement. */
export async function missingRights(session: Session, role: string): Promise<string[]> {
  const schema = { kind: 'schema', name: 'rolecall', rights: ['usage'] } as const;
  const missing: string[] = [];
  for (const { kind, name, rights } of [schema, ...MIGRATIONS.flatMap(({ objects }) => objects)]) {
    const lacking: string[] = [];
    for (const right of rights) {
      if ((await session.rows(HOLDS[kind], [role, name, right])).length === 0) lacking.push(right);
    }
    const target = kind === 'schema' ? name : `rolecall.${name}`;
    if (lacking.length > 0) missing.push(`${lacking.join(', ')} on ${kind} ${target}`);
  }
  return missing;
}

/** Only what is missing: even a grant that changes nothing rewrites the catalog row, and so drops every cache. */
export async function planGrants(session: Session, role: string): Promise<Step[]> {
  const grantee = pg.escapeIdentifier(role);
  if ((await session.rows('select from pg_roles where rolname::text = $1', [role])).length === 0) {
    throw new MigrateError(`There is no database role ${grantee}. Create it first: CREATE ROLE ${grantee} LOGIN`);
  }
  const grants = (await missingRights(session, role)).map((right) => `grant ${right} to ${grantee}`);
  if (grants.length === 0) return [];
  return [
    {
      description: `grant ${grantee} what a replica needs`,
      kind: 'transaction',
      statements: [SHORT_LOCK_WAIT, ...grants],
    },
  ];
}
