import type { Kysely } from 'kysely';
import type { Session } from '#db';
import {
  describeSource,
  discover,
  findExampleMembers,
  findHazards,
  findLogtoTenant,
  findOptionalColumns,
  mapSource,
  offerResources,
  printable,
  SourceError,
  type Choices,
  type Discovery,
  type ExampleMember,
  type Hazard,
  type OptionalColumn,
  type Source,
  type TeamTables,
} from '#directory';
import { DocumentError, parseDocument, Problems } from '#policy';
import { readDocument } from '../../config/read-document.js';
import { requireVisibleRows } from '../../engine/source/resolve-source.js';
import { draftPolicy, type DraftPolicy } from './draft-policy.js';
import { SOURCE, starterLogtoSource } from './starter-files.js';

const MAX_EXAMPLES = 5;

/** Gives the texts of the mapping and the policy, in place of what `init` would find. */
export type Starter = (
  db: Kysely<unknown>,
) => Promise<{ source: string; policy: string; notes: readonly string[]; teams?: TeamTables }>;

/** `notes` are what the operator should know about the mapping and the policy. */
export interface Findings extends Omit<Discovery, 'mapping' | 'preset'>, Omit<DraftPolicy, 'policy'> {
  readonly tables: string;
  readonly examples: readonly ExampleMember[];
  readonly hazards: readonly Hazard[];
  readonly optionalColumns: readonly OptionalColumn[];
}

interface Request {
  /** A mapping of the operator's own. */
  readonly sourcePath?: string | undefined;
  readonly starter?: Starter | undefined;
  readonly choices: Choices;
}

/** Reads the database, and gives the texts of the two files with what there is to say about them. */
export async function inspect(
  session: Session,
  request: Request,
): Promise<Findings & { sourceText: string; policy: string }> {
  const { db } = session;
  const { sourcePath, starter, choices } = request;
  const choosing = Object.values(choices).some((choice) => choice !== undefined);
  if (choosing && (starter ?? sourcePath !== undefined)) {
    const rival = starter ? '--auth' : 'the mapping in ROLECALL_SOURCE';
    throw new Error(
      `--users, --organizations, --members and --role cannot be combined with ${rival}, which names the tables.`,
    );
  }

  const given = await starter?.(db);
  const own = sourcePath === undefined ? undefined : await readDocument(sourcePath);
  const ready = own ?? given?.source ?? (choosing ? undefined : await logtoSource(db));
  const discovery = ready === undefined ? await discover(db, choices) : undefined;
  const mapping = ready ?? discovery?.mapping ?? '';
  const source = await (discovery ? loadDiscovered(db, discovery) : mapSource(db, mapping, sourcePath ?? SOURCE));

  const hidden = await whyHidden(session, source);
  // A policy that needs a setting fails every read, in words that do not name the cause.
  const explain = (error: unknown): never => {
    throw hidden.length > 0 ? new SourceError(hidden.join('\n')) : error;
  };
  const hazards = await findHazards(db, source).catch(explain);
  const policy = given
    ? { ...given, addedRoles: { orgRoles: [], platformRoles: [] }, skippedRoles: 0 }
    : await draftPolicy(db, source, hasPreset(mapping), hazards).catch(explain);
  const examples = await findExampleMembers(db, source, MAX_EXAMPLES).catch(explain);
  const drafted = own === undefined ? (given?.source ?? discovery?.mapping) : undefined;
  const teams = given?.teams ?? discovery?.preset === 'better-auth';
  const resources = drafted === undefined ? undefined : await offerResources(db, drafted, source, teams).catch(explain);
  const slow = examples
    ? []
    : ['Reading a few members took too long. `rolecall doctor` names the indexes that are missing.'];
  return {
    tables: describeSource(source),
    found: discovery?.found ?? [],
    alternatives: discovery?.alternatives ?? [],
    offers: [...(discovery?.offers ?? []), ...(resources?.offers ?? [])],
    examples: (examples ?? []).map((it) => ({
      ...it,
      userId: masked(it.userId),
      organizationId: masked(it.organizationId),
    })),
    hazards,
    optionalColumns: discovery?.preset === 'better-auth' ? await unreadOptionalColumns(db, source) : [],
    addedRoles: policy.addedRoles,
    skippedRoles: policy.skippedRoles,
    notes: [...hidden, ...(discovery?.notes ?? []), ...(resources?.notes ?? []), ...policy.notes, ...slow],
    sourceText: typeof mapping === 'string' ? mapping + (resources?.text ?? '') : '',
    policy: policy.policy,
  };
}

/** Some applications use an e-mail address as the id. */
const masked = (id: string): string => (id.includes('@') ? `${id.slice(0, 1)}…@…` : id);

async function logtoSource(db: Kysely<unknown>): Promise<string | undefined> {
  const tenant = await findLogtoTenant(db);
  return tenant === undefined ? undefined : starterLogtoSource(tenant);
}

/** The file is not written yet, so its line numbers would mean nothing to the reader. */
async function loadDiscovered(db: Kysely<unknown>, { mapping, found }: Discovery): Promise<Source> {
  try {
    return await mapSource(db, mapping, SOURCE);
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    const tables = found.filter((line) => !line.startsWith(' '));
    const causes = new Set(error.problems.map(({ message }) => printable(message)));
    const advice = 'To use a source mapping of your own, name it in ROLECALL_SOURCE.';
    throw new SourceError(
      [
        'These tables were found, but cannot be read as they are:',
        ...tables.map((line) => `  ${line}`),
        ...causes,
        advice,
      ].join('\n'),
    );
  }
}

/** Row security that goes by who asks makes a table look empty, and then its values guide nothing. */
async function whyHidden({ client }: Session, source: Source): Promise<string[]> {
  try {
    await requireVisibleRows(client, source);
    return [];
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    return [
      ...error.message.split('\n').map(printable),
      'The stored values may not all have been seen. Fix that, and run `rolecall init --force`.',
    ];
  }
}

function hasPreset(mapping: Uint8Array | string): boolean {
  const root = parseDocument(mapping, new Problems(SOURCE));
  const preset = root.kind === 'map' ? root.entries.find(({ key }) => key.text === 'preset')?.value : undefined;
  return preset?.kind !== 'scalar' || preset.value !== 'none';
}

async function unreadOptionalColumns(db: Kysely<unknown>, source: Source): Promise<OptionalColumn[]> {
  return (await findOptionalColumns(db, source)).filter(
    ({ section, column }) =>
      !source.rows.some((rows) => rows.section === section && rows.tables[0]?.read.includes(column)),
  );
}
