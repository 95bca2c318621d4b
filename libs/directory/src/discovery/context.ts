import { profileLink } from './candidates.js';
import type { Rows } from './draft.js';
import { mapEndings } from './ending-filters.js';
import { subjectOf, type Link, type Links } from './links.js';
import { isUnique, type SchemaTable } from './schema.query.js';
import { mapNarrowing, mapScope } from './scopes.js';
import { ACTOR, POINTER } from './vocabulary.js';

/** What is settled by the time that descriptions are drafted. Platform roles are drafted with no `organizations`. */
export interface Context {
  readonly links: Links;
  readonly users: SchemaTable;
  readonly organizations?: SchemaTable | undefined;
}

/** The link by which a table's rows belong to an organization. */
export function ownerLink({ links, organizations }: Context, table: SchemaTable): Link | undefined {
  return links.from(table).find((link) => link.to === organizations && !POINTER.test(subjectOf(link)));
}

/** The tables that stand for a user, and the organizations. */
export function partiesOf({ links, users, organizations }: Context): SchemaTable[] {
  const profiles = links.to(users).flatMap(({ from }) => (profileLink(links, from)?.to === users ? [from] : []));
  return [users, ...profiles, ...(organizations ? [organizations] : [])];
}

/** Adds the filters that each table of a description calls for. Users and organizations have their own sections. */
export async function addFilters(context: Context, rows: Rows): Promise<void> {
  const { links, users, organizations } = context;
  const parties = partiesOf(context);
  for (const part of rows.parts.filter(({ table }) => table !== users && table !== organizations)) {
    const { table } = part;
    const pair = links.from(table).filter((link) => parties.includes(link.to) && !ACTOR.test(subjectOf(link)));
    await mapScope(rows, part, organizations, links);
    // With one row for each member, another link only describes that member.
    if (
      !isUnique(
        table,
        pair.map(({ column }) => column.name),
      )
    ) {
      mapNarrowing(rows, part, [...parties, ...rows.parts.map((it) => it.table)], links);
    }
    await mapEndings(rows, part, 'link', links);
  }
}
