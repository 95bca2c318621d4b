import type { Kysely } from 'kysely';
import { Problems, type Position } from '#policy';
import { readCatalog } from './catalog.query.js';
import { SourceError } from './errors.js';
import { resolveLogto } from './logto/logto.preset.js';
import { LOGTO_TABLES } from './logto/tables.js';
import { BETTER_AUTH_TABLES } from './mapping/better-auth.preset.js';
import { readMapping, type MappingSpec } from './mapping/mapping.reader.js';
import { TEAM_TABLES } from './mapping/resources.resolver.js';
import { SourceResolver } from './mapping/source.resolver.js';
import { toSource, type Source } from './source.js';
import { quote } from './sql-text.js';

/** In any other encoding, one id with a character that it lacks would fail a whole batch. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

/** Finds Better Auth's tables through the connection's search_path, or throws a SourceError. */
export function detectSource(db: Kysely<unknown>): Promise<Source> {
  return resolve(db, { preset: 'better-auth', sections: {}, watch: [] }, (_at, message) => {
    throw new SourceError(message);
  });
}

/** The source that a mapping file describes, or a DocumentError with all its mistakes. */
export async function mapSource(db: Kysely<unknown>, content: Uint8Array | string, fileName: string): Promise<Source> {
  const problems = new Problems(fileName);
  const source = await resolve(db, readMapping(content, problems), (at, message) => problems.add(at, message));
  problems.throwIfAny();
  return source;
}

async function resolve(
  db: Kysely<unknown>,
  spec: MappingSpec,
  report: (at: Position, message: string) => void,
): Promise<Source> {
  const { sections, resources = [] } = spec;
  const described = [
    ...Object.values(sections).flatMap((section) => section || []),
    ...resources.flatMap(({ rows, members }) => (rows ? [rows, ...members] : [])),
  ];
  const named = [...described, ...described.flatMap(({ join }) => join), ...spec.watch].flatMap(
    ({ table }) => table?.text ?? [],
  );
  const standard = spec.preset === 'logto' ? LOGTO_TABLES : BETTER_AUTH_TABLES;
  const catalog = await readCatalog(db, [
    ...standard,
    ...(resources.some(({ rows }) => !rows) ? TEAM_TABLES : []),
    ...named,
  ]);
  if (!ENCODINGS.includes(catalog.encoding)) {
    throw new SourceError(
      `The database ${quote(catalog.database)} is encoded in ${catalog.encoding}. Restore it into a UTF8 database.`,
    );
  }
  if (spec.preset === 'logto') return toSource(await resolveLogto(db, catalog, spec, report));
  return toSource(new SourceResolver(catalog, spec, report).resolve());
}
