import {
  quote,
  type Attributes,
  type Facts,
  type OrganizationFacts,
  type Placement,
  type ResourceName,
  type UserFacts,
} from '#policy';
import { append, parseNames, toDefinitions } from './definitions.js';
import type { FactRow, LoadedFacts, Subject } from './facts.query.js';
import { KeyRows } from './key-rows.js';
import type { GivenKey } from './keys.query.js';
import { ResourceRows } from './resources/resource-rows.js';
import type { Section } from './rows/rows.js';
import { MAX_TREE_DEPTH, type Source } from './source.js';
import { banAt, parseAttributes, parseEpoch, parseRoles } from './stored-values.js';

/** Each of them is looked for in the ledger after every change. */
const MAX_KEYS = 2000;
/** An end that has passed, even if the clock is set back. */
const NEVER_KEPT = 0;

/** What is learned beside one subject's facts. */
interface Notes {
  until: number | null;
  readonly problems: string[];
}

/** Rows are looked up by the text that Postgres printed, so one that it found under another spelling is ignored. */
export class FactRows {
  private readonly rows = new Map<string, FactRow[]>();
  /** The definitions that hold in every organization. */
  private readonly everywhere: FactRow[] = [];
  private readonly keys: KeyRows;
  private readonly resources = new ResourceRows();
  private readonly hasSeveralKinds: boolean;

  constructor(
    private readonly source: Source,
    rows: readonly FactRow[],
    givenKeys: readonly GivenKey[],
  ) {
    this.keys = new KeyRows(givenKeys);
    this.hasSeveralKinds = source.rows.filter(({ section }) => section === 'members').length > 1;
    for (const row of rows) {
      if (row.kind === 'key') this.keys.add(row);
      else if (row.kind === 'resource' || row.kind === 'resourceMember') this.resources.add(row);
      else if (row.kind === 'definition' && row.state === 'everywhere') this.everywhere.push(row);
      else append(this.rows, keyOf(row.kind, row.userId ?? '', row.organizationId ?? ''), row);
    }
  }

  extensionBodies(): unknown[] {
    return this.find('extension', '', '').map(({ detail }): unknown => JSON.parse(detail ?? 'null'));
  }

  factsOf(subject: Subject, now: number): LoadedFacts {
    const { userId } = subject;
    const notes: Notes = { until: null, problems: [] };
    const user = this.user(userId, now, notes);
    const found = subject.resource && this.resource(userId, subject.resource, notes);
    const { organizationId } = found ?? subject;
    const facts: Facts = {
      user,
      ...(organizationId !== undefined && { organization: this.organization(user, organizationId, notes) }),
      ...(found && { resource: found.facts }),
    };
    const resources = found?.read;
    const keys = this.keys.of({ userId, organizationId }, facts, resources);
    const isTooWide = keys !== undefined && keys.personal.length + keys.common.length > MAX_KEYS;
    if (isTooWide) {
      endAt(notes, NEVER_KEPT);
      notes.problems.push(
        `The facts about ${quote(userId)} come from more than ${MAX_KEYS} lookups, so they are not cached.`,
      );
    }
    const { until, problems } = notes;
    return {
      facts,
      until,
      ...(keys && !isTooWide && { keys }),
      ...(resources && { resources }),
      ...(problems.length > 0 && { problems }),
    };
  }

  private resource(
    userId: string,
    { type, id }: ResourceName,
    notes: Notes,
  ): { facts: Facts['resource']; organizationId?: string; read: ResourceName[] } {
    const mapped = this.source.resources.get(type);
    const walk = this.resources.walk(userId);
    const found = mapped && walk.from(mapped, id);
    const { read, ends, problems, hasGap } = walk.findings;
    for (const end of hasGap || !found ? [NEVER_KEPT] : ends) endAt(notes, end);
    notes.problems.push(...problems);
    return { facts: null, ...found, read };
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
    const user = { id, email: agreed(rows, 'detail'), disabled, platformRoles: parseRoles(stored) };
    return { ...user, ...ownPermissions(assigned), ...this.attributes('users', rows) };
  }

  private attributes(section: Section, rows: readonly FactRow[]): { attributes?: Attributes } {
    if (rows[0]?.list === null) return {};
    const refs = this.source.rows.find((it) => it.section === section)?.attributes ?? [];
    return {
      attributes: parseAttributes(
        refs,
        rows.map(({ list }) => list ?? '[]'),
      ),
    };
  }

  private organization(user: UserFacts | null, id: string, notes: Notes): OrganizationFacts | null {
    let rows = this.find('organization', '', id);
    if (rows.length === 0) return null;
    const own = { ...this.placement(user, id, agreed(rows, 'name'), notes), ...this.attributes('organizations', rows) };
    const ancestors: Placement[] = [];
    for (let parentId = agreed(rows, 'detail'); parentId; parentId = agreed(rows, 'detail')) {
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
      rows = this.find('organization', '', parentId);
      // A parent that does not exist gives nothing, but is listed so that creating it ends the cached entry.
      ancestors.push(this.placement(rows.length > 0 ? user : null, parentId, agreed(rows, 'name'), notes));
    }
    return { ...own, ancestors };
  }

  private placement(user: UserFacts | null, id: string, type: string | null, notes: Notes): Placement {
    // Without a foreign key, a member row can outlive its user.
    const rows = user ? this.find('member', user.id, id) : [];
    if (rows.length === 0) return { id, type, membership: null };
    for (const { ends } of rows) endAt(notes, parseEpoch(ends));
    const roles = parseRoles(rows.map(({ name }) => name));
    const definitions = toDefinitions(
      [...this.find('definition', '', id), ...this.everywhere].filter(
        ({ name }) => name !== null && roles.includes(name),
      ),
    );
    for (const { name, malformed } of definitions) {
      if (malformed)
        notes.problems.push(
          `A row that defines the role ${quote(name)} in ${quote(id)} is malformed, and grants nothing.`,
        );
    }
    // A description that maps no manager has no say in it.
    const managerId = agreed(this.hasSeveralKinds ? rows.filter(({ detail }) => detail !== null) : rows, 'detail');
    return {
      id,
      type,
      membership: { roles, managerId, ...ownPermissions(rows), ...(definitions.length > 0 && { definitions }) },
    };
  }
}

/** Null where the rows disagree. */
function agreed(rows: readonly FactRow[], column: 'name' | 'detail'): string | null {
  const value = rows[0]?.[column] ?? null;
  return rows.every((row) => row[column] === value) ? value : null;
}

function ownPermissions(rows: readonly FactRow[]): { permissions?: string[] } {
  const permissions = rows.some(({ list }) => list) ? parseNames(rows) : [];
  return permissions.length > 0 ? { permissions } : {};
}

function endAt(notes: Notes, moment: number | null): void {
  if (moment !== null) notes.until = Math.min(notes.until ?? moment, moment);
}

/** Injective, because no stored id holds a NUL. */
function keyOf(kind: string, userId: string, organizationId: string): string {
  return `${kind}\0${userId}\0${organizationId}`;
}
