import type { Source } from '../../source.js';
import { sameTable, type Table } from '../../table.js';
import { partiesOf, type Context } from '../context.js';
import type { Part, Rows } from '../draft.js';
import { refer } from '../draft.js';
import type { Link, Links } from '../links.js';
import { idOf, type SchemaTable } from '../schema.query.js';

/** What a mapping has settled, as those who draft its resources need it. */
export class Surroundings {
  readonly context: Context;
  private readonly profiles: readonly SchemaTable[];

  constructor(
    readonly links: Links,
    private readonly source: Source,
    users: SchemaTable,
  ) {
    this.context = { links, users };
    this.profiles = partiesOf(this.context).filter((table) => table !== users);
  }

  /** Whether the mapping reads the table, or it stands for users. */
  isTaken(table: SchemaTable): boolean {
    const isRead = this.source.rows.some(({ tables }) => tables.some((it) => sameTable(it.table, table)));
    return isRead || this.profiles.includes(table);
  }

  /** Whether the table holds users, organizations or the members of those. */
  isParty(table: SchemaTable): boolean {
    const { users, organizations, members } = this.source;
    return (
      [users, organizations, members].some((it) => it && sameTable(it.table, table)) || this.profiles.includes(table)
    );
  }

  toOrganization(link: Link): boolean {
    return refersTo(link, this.source.organizations);
  }

  /** Whether the link leads to a user, directly or by way of their membership of an organization. */
  toPerson(link: Link): boolean {
    return this.toUser(link) || this.memberColumn(link) !== undefined;
  }

  /** The column with the id of the user whom such a link leads to. It joins what that takes. */
  userOf(rows: Rows, part: Part, link: Link): string {
    const column = this.toUser(link) ? undefined : this.memberColumn(link);
    return column === undefined ? rows.use(part, link) : refer(rows.follow(part, link), column);
  }

  private toUser(link: Link): boolean {
    return refersTo(link, this.source.users) || (this.profiles.includes(link.to) && link.key === idOf(link.to));
  }

  private memberColumn({ to }: Link): string | undefined {
    const { tables, columns } = this.source.rows.find(({ section }) => section === 'members') ?? {};
    const user = columns?.userId;
    return user?.at === 0 && tables?.[0] && sameTable(tables[0].table, to) ? user.column.name : undefined;
  }
}

function refersTo({ to, key }: Link, section: { table: Table; id: { name: string } } | null): boolean {
  return section !== null && sameTable(section.table, to) && section.id.name === key.name;
}
