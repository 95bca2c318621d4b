import { MigrateError } from '../migrate.error.js';
import type { Session } from '../session.js';

/** The publications that take in every table, and so Rolecall's. */
export async function findBlanketPublications(session: Session): Promise<string[]> {
  const text = 'select quote_ident(pubname) as name from pg_publication where puballtables order by 1';
  return (await session.rows<{ name: string }>(text)).map(({ name }) => name);
}

/**
 * A subscriber stops at the first row of a table that it lacks. Only unlogged tables stay out of such a publication, and
 * a crash would empty those of grants and of the changes that prepared transactions are about to commit.
 */
export async function requireNoBlanketPublication(session: Session): Promise<void> {
  const names = await findBlanketPublications(session);
  if (names.length === 0) return;
  throw new MigrateError(
    `The publication ${names.join(', ')} is FOR ALL TABLES, so it would take in Rolecall's tables, and a subscriber ` +
      'that lacks them, or has an older form of them, stops replicating. Nothing was changed. Either replace it with ' +
      'a publication that names your tables or schemas, or run `rolecall migrate --allow-publication` and then give each ' +
      'subscriber the tables: `pg_dump --schema-only --schema=rolecall PUBLISHER | psql SUBSCRIBER`. On an upgrade, ' +
      'first drop the schema rolecall on the subscriber.',
  );
}

const LISTING_THE_CLAIM = `
  select quote_ident(pubname) as name from pg_publication p join pg_publication_rel on prpubid = p.oid
  join pg_class c on c.oid = prrelid where relnamespace = to_regnamespace('rolecall') and relname = 'drainer' order by 1`;

/** That table becomes unlogged, which one that a publication lists cannot. */
export async function requireUnpublishedClaim(session: Session): Promise<void> {
  const fixes = (await session.rows<{ name: string }>(LISTING_THE_CLAIM)).map(
    ({ name }) => `ALTER PUBLICATION ${name} DROP TABLE rolecall.drainer;`,
  );
  if (fixes.length === 0) return;
  throw new MigrateError(`rolecall.drainer must not be in a publication. Nothing was changed. Run: ${fixes.join(' ')}`);
}
