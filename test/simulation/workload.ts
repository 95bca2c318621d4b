import type { Subject } from '#cache';
import { SETTLE_MS, type Change } from '#changes';
import type { Cluster } from './cluster.js';
import type { Row, Settings } from './history.js';
import { CREWS, keyOf, MEMBERS, nameOf, PARENTS, seatOf, SUBJECTS } from './names.js';
import { chooseResourceWrite, RESOURCE_SUBJECTS } from './resources.js';

const ALL_SUBJECTS = [...SUBJECTS, ...RESOURCE_SUBJECTS];

export const subjectsOf = ({ hasResources }: Settings) => (hasResources ? ALL_SUBJECTS : SUBJECTS);

export function check({ world: { random, history }, replicas }: Cluster, subject?: Subject, strongShare = 0.25) {
  subject ??= random.pick(subjectsOf(history.settings));
  random.pick(replicas).check(subject, random.chance(strongShare));
}

function chooseWrite(
  { world: { random, time } }: Cluster,
  member: (typeof MEMBERS)[0],
): [Change, Omit<Row, 'version'>[]] {
  const { userId, organizationId } = member;
  const roll = random.next();
  if (roll < 0.3) return [member, [{ key: nameOf(member) }]];
  if (roll < 0.5) return [member, [{ key: nameOf(member), grantEnds: time.now + random.between(0, 3000) }]];
  if (roll < 0.7) return [{ userId }, [{ key: userId }]];
  if (roll < 0.83) return [{ organizationId }, [{ key: organizationId, parent: random.pick(PARENTS) }]];
  if (roll < 0.96) {
    const parent = random.pick(PARENTS);
    return [{ organizationId: parent }, [{ key: parent }]];
  }
  return [{}, MEMBERS.map((each) => ({ key: nameOf(each) }))];
}

/** Checks aimed at the moments after a commit when a wrong answer is likeliest. */
function checkAfterCommit(cluster: Cluster, subject: Subject) {
  const { random, time, history } = cluster.world;
  for (const ms of [0.001, random.between(0, 8), random.between(0, 150)]) {
    time.after(ms, () => check(cluster, subject, 0.8));
  }
  for (const ms of [0.001, random.between(0, 1000)]) {
    time.after(history.settings.boundMs + ms, () => check(cluster, subject, 0));
  }
}

/**
 * One transaction seats the user in a crew or takes them out, and another gives that crew a role or takes it away. When
 * there are both, they are open together, so neither sees the other's row.
 */
function writeCrews(cluster: Cluster, member: (typeof MEMBERS)[0]) {
  const { world, database } = cluster;
  const { random } = world;
  const { userId } = member;
  const [crew, leaves] = [random.pick(CREWS), random.chance(0.2)];
  const seat = [{ userId }, { key: seatOf(userId), ...(leaves ? { absent: true } : { crew }) }] as const;
  const role = [{ organizationId: keyOf(crew) }, { key: crew, absent: random.chance(0.5) }] as const;
  const writes = random.pick([[seat], [role], [seat, role], [seat, role]]);
  if (writes.length > 1) world.history.count('races across a join');
  for (const [change, row] of writes) {
    const duration = random.between(0, random.pick([5, 300]));
    database.transact(database.newWrite([row]), change, duration, () => checkAfterCommit(cluster, member));
  }
}

function writeResource(cluster: Cluster) {
  const { world, database } = cluster;
  const { random, time, history } = world;
  const subject = random.pick(RESOURCE_SUBJECTS);
  const { name, row, told } = chooseResourceWrite(random, database.rows, subject);
  history.count(name);
  if (told) return transact(cluster, subject, told[history.settings.mode], [row], told.events);
  // The first check finds nothing, and its read may still be under way when the second comes.
  const replica = random.pick(cluster.replicas);
  replica.check(subject, false);
  database.transact(database.newWrite([row]), undefined, random.between(0, random.pick([5, 300])), () => {
    time.after(0.001, () => replica.host.dead || replica.check(subject, false));
    checkAfterCommit(cluster, subject);
  });
}

export function write(cluster: Cluster) {
  const { random, history } = cluster.world;
  const { hasCrews, hasResources } = history.settings;
  if (hasResources && random.chance(0.5)) return writeResource(cluster);
  const member = random.pick(MEMBERS);
  if (hasCrews && random.chance(0.4)) return writeCrews(cluster, member);
  transact(cluster, member, ...chooseWrite(cluster, member));
}

/** One transaction and its event, with checks just before the commit and after it. */
function transact(cluster: Cluster, subject: Subject, change: Change, rows: Omit<Row, 'version'>[], event = change) {
  const { world, database, stream } = cluster;
  const { random, time } = world;
  const { mode, lostEvents } = world.history.settings;
  const write = database.newWrite(rows);
  const publish = () => {
    if (world.has('nats down') || random.chance(lostEvents)) return;
    const data = Buffer.from(random.chance(0.05) ? 'unreadable' : JSON.stringify(event));
    // With triggers, an event ahead of its commit is only a hint: the outbox will tell of the commit.
    const writes = mode === 'events' || write.committedAt !== undefined ? [write.id] : [];
    stream.append({ subject: 'member.changed', data, writes, event: write });
    if (mode === 'events') write.announcedAt ??= time.now;
  };

  const hasEvent = mode === 'events' || random.chance(0.2);
  const early = hasEvent && random.chance(0.4);
  const duration = random.between(0, early ? SETTLE_MS : random.pick([5, 5, 300]));
  if (early) publish();
  time.after(duration - random.between(0, 4), () => check(cluster, subject));
  database.transact(write, change, duration, () => {
    if (hasEvent && !early) time.after(world.latency(false, SETTLE_MS), publish);
    if (hasEvent && random.chance(0.1)) time.after(random.between(0, 500), publish);
    checkAfterCommit(cluster, subject);
  });
}
