/** All times are the scheduler's: true time, which no replica sees. */
export interface Settings {
  readonly mode: 'triggers' | 'events';
  /** Whether users also hold roles through crews, as a mapping with a join has it. */
  readonly hasCrews: boolean;
  /** Whether checks are also about documents and folders. */
  readonly hasResources: boolean;
  readonly replicas: number;
  readonly boundMs: number;
  readonly ttlMs: number;
  readonly staleIfErrorMs: number;
  readonly capacity: number;
  readonly maxEntries: number;
  /** The share of calls and deliveries that are slow. */
  readonly slowness: number;
  readonly lostNotifies: number;
  readonly lostEvents: number;
}

/** A row names the write that made it, so that an answer shows exactly what it was built from. */
export interface Row {
  readonly key: string;
  readonly version: number;
  readonly parent?: string;
  readonly grantEnds?: number;
  /** For a user's seat, the crew that it is in. */
  readonly crew?: string;
  /** Stands for a lookup that finds nothing, so that its answer has a version too. */
  readonly absent?: boolean;
  /** The same for a resource's own row. */
  readonly missing?: boolean;
  /** For a resource, the folder that it lies in. */
  readonly folder?: string;
  /** For a folder, the organization that it is in. */
  readonly organization?: string;
}

export interface Facts {
  readonly rows: readonly Row[];
  /** What was looked up, apart from the subject and the organization's parent. */
  readonly keys: readonly string[];
  readonly granted: boolean;
}

export interface Write {
  readonly id: number;
  /** A restore brings back the versions of earlier writes. */
  readonly rows: Row[];
  committedAt?: number;
  /** It inserts a resource, which nothing announces and nothing has to. */
  isQuiet?: boolean;
  /** When it was in the outbox, or its event in the stream. */
  announcedAt?: number;
  /** When the stream lost its event. */
  erasedAt?: number;
}

export interface Check {
  readonly process: string;
  readonly subject: string;
  readonly strong: boolean;
  readonly askedAt: number;
  readonly answeredAt: number;
  readonly facts: Facts;
  readonly stale: boolean;
}

export class History {
  /** In the order of their commits. */
  readonly writes: Write[] = [];
  /** In the order of their answers. */
  readonly checks: Check[] = [];
  /** A process took delivery of a message, or read an outbox row, that shows a write to be committed. */
  readonly heard: { process: string; write: number; at: number }[] = [];
  readonly mismatches: { process: string; at: number }[] = [];
  /** When each process first saw the stream. */
  readonly joins: number[] = [];
  readonly notes: { at: number; text: string }[] = [];
  /** The processes that were not answering from cache, long after the last fault. */
  unrecovered: string[] = [];
  readonly counts: Record<string, number> = {};

  constructor(
    readonly seed: number,
    readonly settings: Settings,
  ) {}

  count(name: string, amount = 1) {
    this.counts[name] = (this.counts[name] ?? 0) + amount;
  }
}
