import { randomUUID } from 'node:crypto';
import {
  JetStreamApiCodes,
  JetStreamApiError,
  RetentionPolicy,
  type JetStreamManager,
  type StreamInfo,
  type StreamSource,
} from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';

export interface StreamLayout {
  readonly name: string;
  /** Where the outbox's rows travel. */
  readonly ownSubject: string;
  readonly eventSubjects: readonly string[];
  /** A starting replica replays this much, which is what lets it trust the entries in Redis. */
  readonly retentionMs: number;
}

const MAX_MESSAGES = 100_000;
const MAX_BYTES = 128 * 1024 * 1024;
const CLUSTER_REPLICAS = 3;
/** JetStream's codes for "no suitable peers" and "insufficient resources". */
const TOO_FEW_SERVERS: readonly number[] = [10_005, 10_023];

/** The description is part of the stream's identity, so a new one has every replica drop what it holds. */
export const newDescription = (): string => `Rolecall's changes (generation ${randomUUID()})`;

function matches(pattern: string, subject: string): boolean {
  const [wanted, tokens] = [pattern.split('.'), subject.split('.')];
  const fits = wanted.at(-1) === '>' ? tokens.length >= wanted.length : tokens.length === wanted.length;
  return fits && wanted.every((token, index) => token === '>' || token === '*' || token === tokens[index]);
}

export function captures({ config }: StreamInfo, subject: string): boolean {
  const { subjects = [] } = config as Partial<StreamInfo['config']>;
  return subjects.includes(subject) || subjects.some((pattern) => matches(pattern, subject));
}

export async function findStream(manager: JetStreamManager, name: string): Promise<StreamInfo | undefined> {
  try {
    return await manager.streams.info(name);
  } catch (error) {
    if (error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound) return undefined;
    throw error;
  }
}

function requireReadable({ config }: StreamInfo): void {
  if (config.retention !== RetentionPolicy.Workqueue) return;
  throw new Error(
    `The stream ${config.name} is a work queue, and reading it would take messages from its workers. ` +
      'Publish role events on other subjects and name them in ROLECALL_SUBJECT_*.',
  );
}

async function sourceFrom(manager: JetStreamManager, name: string, subjects: string[]): Promise<StreamSource> {
  const holder = await manager.streams.info(name);
  requireReadable(holder);
  // NATS 2.9 takes one filter for each source. Whatever else comes through it is ignored.
  const covering = holder.config.subjects.find((pattern) => subjects.every((subject) => matches(pattern, subject)));
  return { name, opt_start_seq: holder.state.last_seq + 1, ...(covering && { filter_subject: covering }) };
}

/** A subject belongs to one stream only, so those that another stream holds are sourced from it. */
async function plan(
  manager: JetStreamManager,
  layout: StreamLayout,
): Promise<{ subjects: string[]; sources: StreamSource[]; held: ReadonlyMap<string, readonly string[]> }> {
  const subjects = [layout.ownSubject];
  const held = new Map<string, string[]>();
  for (const subject of layout.eventSubjects) {
    const [holder = layout.name] = await manager.streams.names(subject).next();
    if (holder === layout.name) subjects.push(subject);
    else held.set(holder, [...(held.get(holder) ?? []), subject]);
  }
  const sources = await Promise.all([...held].map(([name, its]) => sourceFrom(manager, name, its)));
  return { subjects, sources, held };
}

/** Creates the stream, or adds what it lacks. It takes nothing away, since other replicas may need it. */
export async function ensureStream(manager: JetStreamManager, layout: StreamLayout, clustered: boolean): Promise<void> {
  const { subjects, sources, held } = await plan(manager, layout);
  const existing = await findStream(manager, layout.name);
  if (!existing) {
    const config = {
      name: layout.name,
      subjects,
      sources,
      max_age: nanos(layout.retentionMs),
      max_msgs: MAX_MESSAGES,
      max_bytes: MAX_BYTES,
      duplicate_window: nanos(10_000),
    };
    try {
      await manager.streams.add({ ...config, num_replicas: clustered ? CLUSTER_REPLICAS : 1 });
    } catch (error) {
      if (!clustered || !(error instanceof JetStreamApiError) || !TOO_FEW_SERVERS.includes(error.code)) throw error;
      // Never one: its server could restart without the last messages, unseen by replicas connected to another.
      await manager.streams.add({ ...config, num_replicas: 2 });
    }
    return;
  }
  requireReadable(existing);
  const { subjects: oldSubjects = [], sources: oldSources = [] } = existing.config as Partial<StreamInfo['config']>;
  const newSubjects = subjects.filter((subject) => !captures(existing, subject));
  const isSourced = (name: string, subject: string): boolean =>
    oldSources.some((source) => source.name === name && matches(source.filter_subject ?? '>', subject));
  const lacking = sources.filter(({ name }) => held.get(name)?.some((subject) => !isSourced(name, subject)));
  if (newSubjects.length + lacking.length === 0) return;

  // NATS 2.9 accepts a change of a source's filter, and goes on with the old one. So a source whose filter is too narrow
  // is removed and added again with none. Events may be lost in between, perhaps by a replica that died there, so any
  // source that is added gives the stream a new identity.
  const kept = oldSources.filter(({ name }) => !lacking.some((source) => source.name === name));
  const added = lacking.map((source) =>
    oldSources.some(({ name }) => name === source.name) ? { ...source, filter_subject: undefined } : source,
  );
  try {
    if (kept.length < oldSources.length) await manager.streams.update(layout.name, { sources: kept });
    await manager.streams.update(layout.name, {
      subjects: [...oldSubjects, ...newSubjects],
      sources: [...kept, ...added],
      ...(added.length > 0 && { description: newDescription() }),
    });
  } catch (cause) {
    const wanted = [...newSubjects, ...lacking.map(({ name }) => `the source ${name}`)].join(', ');
    throw new Error(`The stream ${layout.name} lacks ${wanted}, and could not be changed. Add that to it`, { cause });
  }
}
