import { SETTLE_MS, type Change } from '#changes';
import type { Cluster } from './cluster.js';
import { MEMBERS, nameOf, PARENTS, SUBJECTS } from './database.js';
import type { Row } from './history.js';

export function check({ world: { random }, replicas }: Cluster, subject = random.pick(SUBJECTS), strongShare = 0.25) {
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

/** One transaction and its event, with checks aimed at the moments when a wrong answer is likeliest. */
export function write(cluster: Cluster) {
  const { world, database, stream } = cluster;
  const { random, time } = world;
  const { mode, boundMs, lostEvents } = world.history.settings;
  const member = random.pick(MEMBERS);
  const [change, rows] = chooseWrite(cluster, member);
  const write = database.newWrite(rows);
  const publish = () => {
    if (world.has('nats down') || random.chance(lostEvents)) return;
    const data = Buffer.from(random.chance(0.05) ? 'unreadable' : JSON.stringify(change));
    // With triggers, an event ahead of its commit is only a hint: the outbox will tell of the commit.
    const writes = mode === 'events' || write.committedAt !== undefined ? [write.id] : [];
    stream.append({ subject: 'member.changed', data, writes, event: write });
    if (mode === 'events') write.announcedAt ??= time.now;
  };

  const hasEvent = mode === 'events' || random.chance(0.2);
  const early = hasEvent && random.chance(0.4);
  const duration = random.between(0, early ? SETTLE_MS : random.pick([5, 5, 300]));
  if (early) publish();
  time.after(duration - random.between(0, 4), () => check(cluster, member));
  database.transact(write, change, duration, () => {
    if (hasEvent && !early) time.after(world.latency(false, SETTLE_MS), publish);
    if (hasEvent && random.chance(0.1)) time.after(random.between(0, 500), publish);
    for (const ms of [0.001, random.between(0, 8), random.between(0, 150)]) {
      time.after(ms, () => check(cluster, member, 0.8));
    }
    for (const ms of [0.001, random.between(0, 1000)]) time.after(boundMs + ms, () => check(cluster, member, 0));
  });
}
