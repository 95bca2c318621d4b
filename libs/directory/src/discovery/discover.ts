import type { Kysely } from 'kysely';
import { didYouMean, quote } from '#policy';
import { SourceError } from '../errors.js';
import { MAX_DESCRIPTIONS } from '../mapping/rows.reader.js';
import { describeTable } from '../table.js';
import { draftBetterAuth, findBetterAuth } from './better-auth.draft.js';
import { findCandidates, userScore, type Candidate, type Chosen } from './candidates.js';
import { draftDefinitions } from './definitions.js';
import type { Draft, Rows } from './draft.js';
import { writeDraft } from './draft.writer.js';
import { flagsFor, listOffers, narrate, notesOn } from './narration.js';
import { endingOf } from './endings.js';
import { Links } from './links.js';
import { printable } from './names.js';
import { draftOrganizations, draftPlatformRoles, draftUsers, sideTables } from './people.js';
import { draftMembers } from './members.js';
import { Sampler } from './sampler.js';
import { idOf, labelOf, MAX_TABLES, readSchema, type SchemaTable } from './schema.query.js';

/** The tables, and the members' column of roles, that the operator has chosen. */
export interface Choices {
  readonly users?: string | undefined;
  readonly organizations?: string | undefined;
  readonly members?: string | undefined;
  readonly role?: string | undefined;
}

/** Every text but the mapping is one line, and safe to print. */
export interface Discovery {
  readonly mapping: string;
  readonly preset: Draft['preset'];
  /** What was found, and why. */
  readonly found: readonly string[];
  /** The flags that choose each of the other candidates. */
  readonly alternatives: readonly string[];
  /** What the mapping has as comments. */
  readonly offers: readonly string[];
  readonly notes: readonly string[];
}

/** Writes a first mapping from the database's foreign keys, names and stored values. Throws a SourceError. */
export async function discover(db: Kysely<unknown>, choices: Choices = {}): Promise<Discovery> {
  const tables = await readSchema(db);
  const sampler = new Sampler(db);
  const finish = (draft: Draft, found: string[], alternatives: string[] = [], notes: string[] = []): Discovery => ({
    mapping: writeDraft(draft),
    preset: draft.preset,
    found: found.map(printable),
    alternatives: alternatives.map(printable),
    offers: listOffers(draft).map(printable),
    notes: [...notes, ...notesOn(draft)].map(printable),
  });

  const betterAuth = Object.values(choices).every((choice) => choice === undefined) && findBetterAuth(tables);
  if (betterAuth) {
    const draft = await draftBetterAuth(betterAuth, await Links.of(Object.values(betterAuth), sampler));
    return finish(
      draft,
      narrate(draft, {
        users: "it has Better Auth's name and columns",
        organizations: 'likewise',
        members: 'likewise',
      }),
    );
  }

  const chosen = {
    users: choose(tables, choices.users, '--users'),
    organizations: choose(tables, choices.organizations, '--organizations'),
    members: choose(tables, choices.members, '--members'),
  };
  const links = await Links.of(tables, sampler);
  const candidates = await findCandidates(links, chosen);
  const [best, ...others] = candidates;
  const notes =
    tables.length < MAX_TABLES ? [] : [`Only ${MAX_TABLES} tables were looked at, those on the search_path first.`];
  if (!best) {
    const draft = await draftUsersAlone(links, chosen, choices);
    const none =
      'No table of members was found, so the mapping has no organizations. If there is one, name it with --members, ' +
      'and the organizations with --organizations.';
    return finish(
      draft,
      narrate(draft, { users: usersReason(links, draft.sections.users?.[0]?.first.table, chosen) }),
      [],
      [none, ...notes],
    );
  }
  const tied = candidates.filter(({ score }) => score === best.score);
  if (tied.length > 1) {
    const lines = tied.map((candidate) => `  rolecall init ${printable(flagsFor(candidate))}`);
    throw new SourceError(`Several sets of tables fit equally well. Choose one:\n${lines.join('\n')}`);
  }

  const context = { links, users: best.users, organizations: best.organization.to };
  const members = await draftMembers(context, best, choices.role);
  const read = members.filter(({ rows }) => !rows.offered);
  const defined = await draftDefinitions(context, read);
  const sections = {
    users: [await draftUsers(context, best.userKey, best)] as const,
    userRoles: fitted(await draftPlatformRoles(context, best.userKey, members)),
    organizations: [await draftOrganizations(context, best)],
    members: fitted([...members.map(({ rows }) => rows), ...defined.members]),
    organizationRoles: fitted(defined.organizationRoles),
  };
  const draft = { preset: 'none', sections } as const;
  return finish(draft, narrate(draft, reasonsFor(links, best, chosen)), others.map(flagsFor), [
    ...notes,
    ...profileNotes(links, sections.users[0]),
  ]);
}

/** A mapping takes only so many descriptions in a section, and must load with every offer accepted. */
function fitted(descriptions: readonly Rows[]): Rows[] {
  return descriptions.toSorted((a, b) => Number(a.offered) - Number(b.offered)).slice(0, MAX_DESCRIPTIONS);
}

function choose(tables: readonly SchemaTable[], name: string | undefined, flag: string): SchemaTable | undefined {
  if (name === undefined) return undefined;
  const bare = tables.filter((table) => table.name === name);
  const table =
    bare.find(({ visible }) => visible) ??
    tables.find((it) => describeTable(it) === name) ??
    (bare.length === 1 ? bare[0] : undefined);
  if (table) return table;
  const hint =
    bare.length > 0
      ? ` Give its schema: ${bare.map(describeTable).join(', ')}.`
      : didYouMean(name, tables.map(labelOf));
  throw new SourceError(printable(`${flag} names no one table: ${quote(name)}.${hint}`));
}

async function draftUsersAlone(links: Links, chosen: Chosen, { role }: Choices): Promise<Draft> {
  const given = chosen.members ?? chosen.organizations;
  if (given ?? role !== undefined) {
    throw new SourceError(
      printable(
        `No table was found that links users to organizations${given ? ` and fits ${labelOf(given)}` : ''}. ` +
          'A link is a foreign key, or a column that is named after its table, such as user_id. Name all three tables ' +
          'with --users, --organizations and --members, or write a source mapping (ROLECALL_SOURCE).',
      ),
    );
  }
  const [likeliest] = links.tables
    .filter((table) => userScore(links, table) >= 7)
    .sort((a, b) => userScore(links, b) - userScore(links, a));
  const users = chosen.users ?? likeliest;
  const id = users && idOf(users);
  if (!users) {
    const seen = links.tables.slice(0, 20).map(labelOf).join(', ') + (links.tables.length > 20 ? ' and more' : '');
    throw new SourceError(
      printable(
        seen === ''
          ? "The database has no tables. Point DATABASE_URL at your application's database, and run its migrations."
          : `No table looks as if it holds users. Name it with --users, or correct DATABASE_URL. The tables are ${seen}.`,
      ),
    );
  }
  if (!id)
    throw new SourceError(
      printable(`${labelOf(users)} has no column that identifies a row. Write a source mapping that names one.`),
    );
  const context = { links, users };
  return {
    preset: 'none',
    sections: { users: [await draftUsers(context, id)], userRoles: fitted(await draftPlatformRoles(context, id, [])) },
  };
}

function usersReason(links: Links, users: SchemaTable | undefined, chosen: Chosen): string {
  if (!users || chosen.users) return 'you chose it';
  const tables = new Set(links.to(users).map(({ from }) => from)).size;
  return `its name or columns are those of users${tables > 0 ? `, and ${tables === 1 ? '1 table refers' : `${tables} tables refer`} to it` : ''}`;
}

function reasonsFor(links: Links, candidate: Candidate, chosen: Chosen): Parameters<typeof narrate>[1] {
  const { users, user, organization, reasons } = candidate;
  const how = { 'foreign key': 'by a foreign key', name: 'by its name', type: 'by the type beside it' };
  const link = ({ from, column, basis }: Candidate['organization']): string =>
    `${labelOf(from)}.${column.name} refers to it ${how[basis]}`;
  return {
    users: `${usersReason(links, users, chosen)}${user ? `; ${link(user)}` : ''}`,
    organizations: link(organization),
    members: chosen.members ? 'you chose it' : reasons.join('; ') || 'it links a user to an organization',
  };
}

/** A join would turn away the users who have no profile, so a table that most of them are not in is only named. */
function profileNotes(links: Links, users: Rows): string[] {
  return sideTables(links, users.first.table).flatMap(({ from }) => {
    if (users.joins.some(({ table }) => table === from)) return [];
    const columns = from.columns.filter((column) => endingOf(from, column, 'user')).map(({ name }) => name);
    return columns.length > 0
      ? [`${labelOf(from)} has ${columns.join(', ')}, and is not read. If that ends access, join it to users.`]
      : [];
  });
}
