import { runSql } from './schema.js';

/** The database role of the tests' replicas. It has what the manual asks for and no more. */
export const SERVICE = 'rolecall_service';

export const as = (url: string, username: string) => Object.assign(new URL(url), { username }).href;

/** Creates the role, and lets it read the application's tables, later ones too. `url` is a superuser's. */
export async function admitService(url: string) {
  await runSql(
    url,
    `do $$ declare name regnamespace; begin
       perform pg_advisory_xact_lock(1);
       begin create role ${SERVICE} login; exception when duplicate_object or unique_violation then end;
       for name in
         select oid from pg_namespace n where nspname !~ '^(pg_|information_schema$|rolecall$)' and not exists (
           select from pg_default_acl, aclexplode(defaclacl) where defaclnamespace = n.oid and grantee = '${SERVICE}'::text::regrole)
       loop
         execute format('grant usage on schema %1$s to ${SERVICE}; grant select on all tables in schema %1$s to ${SERVICE};
           alter default privileges in schema %1$s grant select on tables to ${SERVICE}', name);
       end loop;
     end $$`,
  );
  return as(url, SERVICE);
}
