import type { Kysely } from 'kysely';
import { resourceUsersQuery, type ResourceUserSearch } from '../resources/resource-users.query.js';
import type { Source } from '../source.js';
import { toCandidates, type Candidates } from './candidates.js';
import { toMemberRecords, type MemberRecord } from './member-records.js';
import { memberRowsQuery, memberSearchQuery, type MemberSearch } from './members.query.js';
import {
  everyOrganizationQuery,
  organizationSearchQuery,
  type OrganizationRange,
  type OrganizationSearch,
} from './organizations.query.js';
import type { ListSource } from './sought.js';

/** Finds candidates for the lists. Each call is one statement; one with an impossible `after` throws CursorError. */
export class ListQueries {
  private constructor(
    private readonly db: Kysely<unknown>,
    private readonly source: ListSource,
  ) {}

  /** Null for a source with no organizations. */
  static of(db: Kysely<unknown>, source: Source): ListQueries | null {
    const { organizations, members } = source;
    return organizations && members ? new ListQueries(db, { ...source, organizations, members }) : null;
  }

  async searchMembers(search: MemberSearch, now: number): Promise<Candidates> {
    const { rows } = await this.db.executeQuery(memberSearchQuery(this.source, search, now));
    const last = rows.at(-1);
    return {
      ids: rows.filter(({ candidate }) => candidate).map(({ id }) => id),
      next: last && (last.edge || rows.length === search.limit) ? last.id : null,
    };
  }

  /** By user id. */
  async memberRecords(
    organizationId: string,
    userIds: readonly string[],
    now: number,
  ): Promise<Map<string, MemberRecord>> {
    const { rows } = await this.db.executeQuery(memberRowsQuery(this.source, organizationId, userIds, now));
    return toMemberRecords(rows, this.source.members.status !== null);
  }

  async searchResourceUsers(search: ResourceUserSearch, now: number): Promise<Candidates> {
    const { rows } = await this.db.executeQuery(resourceUsersQuery(this.source, search, now));
    return toCandidates(
      rows.map(({ id }) => id),
      search,
    );
  }

  async everyOrganization(range: OrganizationRange): Promise<Candidates> {
    const { rows } = await this.db.executeQuery(everyOrganizationQuery(this.source, range));
    return toCandidates(rows[0]?.ids ?? [], range);
  }

  /** Null when the user's subtrees hold more than `maxVisits` organizations. */
  async searchOrganizations(search: OrganizationSearch, now: number): Promise<Candidates | null> {
    const { rows } = await this.db.executeQuery(organizationSearchQuery(this.source, search, now));
    return rows[0]?.ids ? toCandidates(rows[0].ids, search) : null;
  }
}
