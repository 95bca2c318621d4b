import type { Candidate } from './candidates.js';
import type { Context } from './context.js';
import { Rows } from './draft.js';
import { subjectOf, type Link } from './links.js';
import { noun } from './names.js';
import { at, type RoleRows } from './roles.js';
import { labelOf, type SchemaTable } from './schema.query.js';
import { POINTER } from './vocabulary.js';

/** The organization's own column for its owner, and a table of owners or administrators. */
export function owners({ links, users }: Context, { members, user, organization }: Candidate, base: Rows): RoleRows[] {
  const organizations = organization.to;
  const toUsers = (table: SchemaTable): Link[] => links.from(table).filter(({ to }) => to === users || to === user?.to);
  const columns = toUsers(organizations)
    .filter((link) => /owner|founder|^user$/.test(subjectOf(link)))
    .map((link) => {
      const rows = new Rows(organizations, `The role owner, for the user in ${at(organizations, link.column)}.`);
      return rows.set({
        userId: rows.use(rows.first, link),
        organizationId: organization.key.name,
        role: { value: 'owner' },
      });
    });
  const tables = links.to(organizations).flatMap((place) => {
    const value = /(owner|admin)(istrator|ship)?$/.exec(noun(place.from.name))?.[1];
    if (value === undefined || place.from === members || POINTER.test(subjectOf(place))) return [];
    const why = `The role ${value}, for those in ${labelOf(place.from)}.`;
    const member = links.from(place.from).find(({ to }) => to === members);
    if (member) {
      const rows = base.copy(why);
      rows.gather(rows.first, member);
      return [rows.set({ role: { value } })];
    }
    const person = toUsers(place.from).find((link) => !/by(user)?$/.test(subjectOf(link)));
    const rows = new Rows(place.from, why);
    return person
      ? [
          rows.set({
            userId: rows.use(rows.first, person),
            organizationId: rows.use(rows.first, place),
            role: { value },
          }),
        ]
      : [];
  });
  return [...columns, ...tables].map((rows) => ({ rows }));
}
