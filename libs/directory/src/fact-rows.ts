import { quote, type OrganizationFacts, type Placement, type UserFacts } from '#policy';
import { append, toDefinitions } from './definitions.js';
import type { FactRow, LoadedFacts, Subject } from './facts.query.js';
import { MAX_TREE_DEPTH, type Source } from './source.js';
import { banAt, parseEpoch, parseRoles } from './stored-values.js';

/** What is learned beside one subject's facts. */
interface Notes {
  until: number | null;
  readonly problems: string[];
}

/** Rows are looked up by the text that Postgres printed, so one that it found under another spelling is ignored. */
export class FactRows {
  private readonly rows = new Map<string, FactRow[]>();

  constructor(
    private readonly source: Source,
    rows: readonly FactRow[],
  ) {
    for (const row of rows) append(this.rows, keyOf(row.kind, row.userId ?? '', row.organizationId ?? ''), row);
  }

  extensionBodies(): unknown[] {
    return this.find('extension', '', '').map(({ detail }): unknown => JSON.parse(detail ?? 'null'));
  }

  factsOf({ userId, organizationId }: Subject, now: number): LoadedFacts {
    const notes: Notes = { until: null, problems: [] };
    const user = this.user(userId, now, notes);
    const facts =
      organizationId === undefined ? { user } : { user, organization: this.organization(user, organizationId, notes) };
    return { facts, until: notes.until, ...(notes.problems.length > 0 && { problems: notes.problems }) };
  }

  private find(kind: FactRow['kind'], userId: string, organizationId: string): readonly FactRow[] {
    return this.rows.get(keyOf(kind, userId, organizationId)) ?? [];
  }

  /** A view can repeat a user. Any row that disables them counts. */
  private user(id: string, now: number, notes: Notes): UserFacts | null {
    const rows = this.find('user', id, '');
    if (rows.length === 0) return null;
    let disabled = false;
    for (const { state, ends } of rows) {
      const ban = banAt({ banned: state === 'banned', banExpires: ends }, now);
      disabled ||= ban.disabled || state === 'inactive';
      endAt(notes, ban.until);
    }
    const assigned = this.find('userRole', id, '');
    for (const { ends } of assigned) endAt(notes, parseEpoch(ends));
    const stored = [
      ...rows.map(({ name }) => name || this.source.defaultPlatformRole),
      ...assigned.map(({ name }) => name),
    ];
    return { id, email: agreed(rows), disabled, platformRoles: parseRoles(stored) };
  }

  private organization(user: UserFacts | null, id: string, notes: Notes): OrganizationFacts | null {
    let [row] = this.find('organization', '', id);
    if (!row) return null;
    const own = this.placement(user, id, row, notes);
    const ancestors: Placement[] = [];
    while (row?.detail) {
      const parentId: string = row.detail;
      if (parentId === id || ancestors.some((ancestor) => ancestor.id === parentId)) {
        notes.problems.push(`The organization tree has a cycle through ${quote(parentId)}.`);
        // Nobody can say which member of a cycle is above another, so none of them passes anything down.
        const cycle = ancestors.splice(
          Math.max(
            0,
            ancestors.findIndex((ancestor) => ancestor.id === parentId),
          ),
        );
        ancestors.push(...cycle.map((ancestor) => ({ ...ancestor, membership: null })));
        break;
      }
      if (ancestors.length === MAX_TREE_DEPTH) {
        notes.problems.push(
          `The organization ${quote(id)} has more than ${MAX_TREE_DEPTH} ancestors, and only the nearest count.`,
        );
        break;
      }
      [row] = this.find('organization', '', parentId);
      // A parent that does not exist gives nothing, but is listed so that creating it ends the cached entry.
      ancestors.push(row ? this.placement(user, parentId, row, notes) : { id: parentId, type: null, membership: null });
    }
    return { ...own, ancestors };
  }

  private placement(user: UserFacts | null, id: string, { name: type }: FactRow, notes: Notes): Placement {
    // Without a foreign key, a member row can outlive its user.
    const rows = user ? this.find('member', user.id, id) : [];
    if (rows.length === 0) return { id, type, membership: null };
    for (const { ends } of rows) endAt(notes, parseEpoch(ends));
    const roles = parseRoles(rows.map(({ name }) => name));
    const definitions = toDefinitions(
      this.find('definition', '', id).filter(({ name }) => name !== null && roles.includes(name)),
    );
    for (const { name, malformed } of definitions) {
      if (malformed)
        notes.problems.push(
          `A row that defines the role ${quote(name)} in ${quote(id)} is malformed, and grants nothing.`,
        );
    }
    return { id, type, membership: { roles, managerId: agreed(rows), ...(definitions.length > 0 && { definitions }) } };
  }
}

/** Null where the rows disagree. */
function agreed(rows: readonly FactRow[]): string | null {
  const value = rows[0]?.detail ?? null;
  return rows.every(({ detail }) => detail === value) ? value : null;
}

function endAt(notes: Notes, moment: number | null): void {
  if (moment !== null) notes.until = Math.min(notes.until ?? moment, moment);
}

/** Injective, because no stored id holds a NUL. */
function keyOf(kind: string, userId: string, organizationId: string): string {
  return `${kind}\0${userId}\0${organizationId}`;
}
