import type { Origin, Subject } from '#cache';
import { CLAIM_TTL_MS, type Change, type Outbox, type OutboxReading, type OutboxRow } from '#changes';
import type { Facts, Row, Write } from './history.js';
import { CREWS, keyOf, MEMBERS, nameOf, ORGANIZATIONS, PARENTS, seatOf, USERS } from './names.js';
import { RESOURCE_ROWS, walk } from './resources.js';
import { START, type Host, type World } from './world.js';

/** The product passes a change through untouched, so it can carry the write's id for the history. */
export type TracedChange = Change & { write?: number };

interface State {
  readonly rows: Readonly<Record<string, Row>>;
  readonly outbox: readonly OutboxRow[];
  readonly lastRowId: number;
  readonly claim: { stream: string; generation: number; seenAt: number };
}

/** Postgres: the tables, the triggers, the outbox and the claim on it. */
export class Database {
  onNotify = () => {};
  private state: State;
  private readonly backups: State[] = [];
  private run = 0;
  private triggers = { enabled: true, edits: 0 };
  private serial = 0;

  constructor(private readonly world: World) {
    const rows = [
      ...[...USERS, ...PARENTS, ...MEMBERS.map(nameOf)].map((key) => ({ key, version: 0 })),
      ...ORGANIZATIONS.map((key) => ({ key, version: 0, parent: 'p1' })),
      ...[...USERS.map(seatOf), ...CREWS].map((key) => ({ key, version: 0, absent: true })),
      ...(world.history.settings.hasResources ? RESOURCE_ROWS.map((row) => ({ ...row, version: 0 })) : []),
    ];
    const claim = { stream: '', generation: 0, seenAt: -CLAIM_TTL_MS };
    this.state = { rows: {}, outbox: [], lastRowId: 0, claim };
    this.record({ id: 0, rows, announcedAt: 0 });
  }

  /** As a statement sees them now: without the writes of open transactions. */
  get rows() {
    return this.state.rows;
  }

  newWrite(rows: Omit<Row, 'version'>[]): Write {
    const id = ++this.serial;
    return { id, rows: rows.map((row) => ({ ...row, version: id })) };
  }

  /**
   * The outbox row takes its id now and is seen only at the commit, so ids commit out of order. Without a change, the
   * write inserts a resource, which fires no trigger.
   */
  transact(write: Write, change: Change | undefined, ms: number, onCommit: () => void) {
    const { world, run } = this;
    const rows = (change ? this.trigger(change) : []).map((named) => {
      this.state = { ...this.state, lastRowId: this.state.lastRowId + 1 };
      return { id: `${this.state.lastRowId}`, change: { ...named, write: write.id }, at: START + world.time.now };
    });
    world.time.after(ms, () => {
      if (run !== this.run || world.has('postgres down')) return;
      // An insert of an id that is taken fails, and an update of a row that is gone does nothing.
      if (write.rows.some(({ key }) => Boolean(this.rows[key].missing) !== !change)) return;
      this.record(write);
      world.note(`commit of v${write.id} to ${write.rows.map(({ key }) => key).join(' ')}`);
      if (!change) write.isQuiet = true;
      else if (world.history.settings.mode === 'triggers') {
        // With the triggers off, their fingerprint speaks for the write.
        write.announcedAt = world.time.now;
        if (this.triggers.enabled) {
          this.state = { ...this.state, outbox: [...this.state.outbox, ...rows].sort((a, b) => +a.id - +b.id) };
          this.onNotify();
        }
      }
      onCommit();
    });
  }

  /** A trigger names what its own rows say, and reads no other table. */
  trigger(change: Change): Change[] {
    return [change];
  }

  setTriggers(enabled: boolean) {
    this.triggers = { enabled, edits: this.triggers.edits + 1 };
  }

  /** Loses the last few commits, as a failover may, and hands out their outbox ids again. */
  restart(lostCommits: number) {
    this.run++;
    const backup = lostCommits > 0 && this.backups.slice(1).at(-lostCommits);
    if (!backup) return;
    const rows = Object.values(backup.rows).filter((row) => row !== this.state.rows[row.key]);
    const noticed = this.world.history.settings.mode === 'triggers';
    this.record({ id: ++this.serial, rows, announcedAt: noticed ? this.world.time.now : undefined });
    this.state = { ...backup, lastRowId: this.rowIdsOf(backup) };
    this.world.note(`restore of ${rows.map(({ key, version }) => `${key}=v${version}`).join(' ')}`);
  }

  outboxFor(host: Host): Outbox {
    const claimant = { held: '' };
    return {
      read: async (stream) => {
        const { history, time } = this.world;
        const reading = await host.call('postgres', () => this.readOutbox(stream, claimant));
        for (const { change } of reading.rows) {
          history.heard.push({ process: host.name, write: (change as TracedChange).write!, at: time.now });
        }
        return reading;
      },
      remove: (rows) =>
        host.call('postgres', () => {
          const outbox = this.state.outbox.filter(
            (row) => !rows.some((other) => row.id === other.id && row.at === other.at),
          );
          this.state = { ...this.state, outbox };
        }),
    };
  }

  originFor(host: Host): Origin<Facts> {
    const versions = ({ rows, granted }: Facts) => `${rows.map((row) => row.version)} ${granted}`;
    return {
      load: (subjects, now) => host.call('postgres', () => subjects.map((subject) => this.load(subject, now)), 1500),
      ancestors: ({ rows }) => rows.flatMap((row) => row.parent ?? []),
      keys: ({ keys }) => [keys],
      differences: ({ userId, organizationId }, held, fresh) =>
        versions(held.value) === versions(fresh.value) ? [] : [{ userId, organizationId }],
      encode: (facts) => facts,
      decode: (stored) => stored as Facts,
    };
  }

  private rowIdsOf({ lastRowId, outbox }: State) {
    return Math.max(lastRowId - 1, ...outbox.map(({ id }) => +id));
  }

  private record(write: Write) {
    const rows = { ...this.state.rows };
    for (const row of write.rows) rows[row.key] = row;
    this.backups.push(this.state);
    this.state = { ...this.state, rows };
    write.committedAt = this.world.time.now;
    this.world.history.writes.push(write);
  }

  private load({ userId, organizationId, resource }: Subject, now: number) {
    if (!resource) return this.loadMember({ userId, organizationId }, now);
    const found = walk(this.rows, userId, resource);
    const { value, until } = this.loadMember({ userId, organizationId: found.organizationId }, now);
    return {
      value: { ...value, rows: [...found.rows, ...value.rows], keys: [...found.keys, ...value.keys] },
      until: found.hasGap ? now : until,
    };
  }

  private loadMember(subject: Subject, now: number): { value: Facts; until: number | null } {
    const { rows } = this;
    const user = rows[subject.userId];
    if (!subject.organizationId) return { value: { rows: [user], keys: [], granted: false }, until: null };
    const [member, organization] = [rows[nameOf(subject)], rows[subject.organizationId]];
    const until = START + (member.grantEnds ?? -1);
    const keys: string[] = [];
    const value = { rows: [user, member, organization, rows[organization.parent!]], keys, granted: now < until };
    if (this.world.history.settings.hasCrews) {
      const seat = rows[seatOf(subject.userId)];
      value.rows.push(seat, ...(seat.crew ? [rows[seat.crew]] : []));
      if (seat.crew) keys.push(keyOf(seat.crew));
    }
    return { value, until: value.granted ? until : null };
  }

  private readOutbox(stream: string | undefined, claimant: { held: string }): OutboxReading {
    if (this.world.history.settings.mode === 'events') return { mode: 'events', identity: `${this.run}`, rows: [] };
    const { now } = this.world.time;
    const { claim } = this.state;
    const ours = claim.stream === stream;
    const allowed = ours || claim.stream === claimant.held || now - claim.seenAt >= CLAIM_TTL_MS;
    if (stream !== undefined && allowed) {
      claimant.held = stream;
      const generation = ours ? claim.generation : ++this.serial;
      this.state = { ...this.state, claim: { stream, generation, seenAt: now } };
    }
    return {
      mode: this.triggers.enabled && (allowed || stream === undefined) ? 'triggers' : 'direct',
      identity: `${this.run} ${this.triggers.edits} ${this.state.claim.generation}`,
      // Every commit that matters is a write, or adds or removes an outbox row.
      moment: `${this.run} ${this.triggers.edits} ${this.backups.length} ${this.state.outbox.length} ${this.state.claim.generation}`,
      rows: stream !== undefined && allowed ? this.state.outbox : [],
    };
  }
}
