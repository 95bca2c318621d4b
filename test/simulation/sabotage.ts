import type { StreamHead } from '#changes';
import type { Anomaly } from './checker.js';
import type { Sabotage } from './cluster.js';
import type { Facts } from './history.js';
import { CREWS, keyOf, ORGANIZATIONS, seatOf, USERS } from './names.js';
import { eventKeyOf, groupsOf, sharesOf } from './resources.js';

/** Replaces a method of one instance, private or not. It throws if the method is gone, so no sabotage goes idle. */
function patch(target: object, name: string, replace: (original) => unknown) {
  if (typeof target[name] !== 'function') throw new Error(`There is no method ${name} to patch.`);
  target[name] = replace(target[name].bind(target));
}

/** Entries no longer list these keys. */
const withoutKeys =
  (omitted: (facts: Facts) => string[]): Sabotage =>
  ({ cache }) =>
    patch(cache['options'].origin, 'keys', (keys) => (facts: Facts) => {
      const lost = omitted(facts);
      return keys(facts).map((group: string[]) => group.filter((key) => !lost.includes(key)));
    });

/** Facts are kept although a row was missing, if that row is the resource's own (0) or one above it. */
const keepingGaps =
  (isKept: (gap: number) => boolean): Sabotage =>
  ({ cache }) =>
    patch(cache['options'].origin, 'load', (load) => async (...asked) => {
      return (await load(...asked)).map(({ value, until }) => {
        const gap = value.rows.findIndex(({ missing }) => missing);
        return { value, until: gap >= 0 && isKept(gap) ? null : until };
      });
    });

/** The folders that were read above the resource, which is the first row. */
const foldersAbove = ({ rows }: Facts) => rows.slice(1).flatMap(({ key, organization }) => (organization ? key : []));

/** Each guard, how to take it away, and what the checker must then find. */
export const GUARDS: [guard: string, anomaly: Anomaly, sabotage: Sabotage][] = [
  [
    'stamps (an event deletes what is held instead)',
    'older than the bound',
    ({ changes, cache }) =>
      patch(changes.ledger, 'apply', (apply) => (position, list, settlesAt) => {
        for (const entry of cache.memory.all()) cache.memory.evict(entry);
        apply(
          position,
          list.filter((change) => !change.userId && !change.organizationId),
          settlesAt,
        );
      }),
  ],
  [
    'stamping before the read',
    'older than the bound',
    ({ changes, cache }) =>
      patch(cache, 'keep', (keep) => (entries) => {
        for (const entry of entries) entry.stamp = changes.ledger.stamp();
        keep(entries);
      }),
  ],
  ['the floor', 'older than the bound', ({ changes }) => patch(changes.ledger, 'raiseFloor', () => () => {})],
  [
    'the floor after a gap',
    'older than the bound',
    ({ changes: { ledger } }) =>
      patch(ledger, 'skipTo', () => (position) => position > ledger.stamp().position && ledger.apply(position, [], 0)),
  ],
  [
    "the database's identity",
    'older than the bound',
    ({ changes }) => patch(changes.ledger, 'enterDatabase', () => () => {}),
  ],
  [
    'the end of the lease',
    'older than the bound',
    ({ changes }) => patch(changes.lease, 'ageMs', (ageMs) => () => (ageMs() === Infinity ? Infinity : 0)),
  ],
  [
    'asking for the head after the outbox is read',
    'stale strong answer',
    ({ stream, outbox, changes }) => {
      const head = stream.head;
      let early: StreamHead | undefined;
      patch(outbox, 'read', (read) => async (name) => {
        const before = await head();
        const reading = await read(name);
        early = reading.mode === 'triggers' && reading.rows.length === 0 ? before : undefined;
        return reading;
      });
      patch(stream, 'head', () => async () => {
        if (!early || early.identity !== changes.follower.following?.identity) return head();
        // Messages applied in the meantime must not look like a rollback.
        return { ...early, last: Math.max(early.last, changes.ledger.stamp().position) };
      });
    },
  ],
  [
    'a new barrier for a strong check',
    'stale strong answer',
    ({ changes }) => {
      let running: Promise<boolean> | undefined;
      patch(changes['barrier'], 'pass', (pass) => (commitsOnly) => {
        return (running = pass(commitsOnly)
          .catch(() => false)
          .finally(() => (running = undefined)));
      });
      patch(changes, 'confirm', (confirm) => () => running ?? confirm());
    },
  ],
  ['the settle window', 'older than the bound', ({ changes }) => patch(changes, 'isSettled', () => () => true)],
  [
    "the verifier's barrier",
    'false mismatch',
    ({ verifier, changes, host }) =>
      patch(verifier, 'convict', (convict) => (...suspect) => {
        const { lease, sync } = changes;
        changes.sync = async () => true;
        const verdict = convict(...suspect);
        changes.sync = sync;
        lease.covers = () => lease.isHeld(host.wall());
        return verdict;
      }),
  ],
  [
    'judging the stamp of a stale answer',
    'known to be invalid',
    ({ cache }) => patch(cache, 'isUsable', (isUsable) => (entry, graceMs) => graceMs > 0 || isUsable(entry)),
  ],
  [
    'the end of the stale allowance',
    'past the stale allowance',
    ({ cache }) => patch(cache, 'isUsable', (isUsable) => (entry, graceMs) => isUsable(entry, graceMs && 1e9)),
  ],
  [
    'ending an entry with its grant',
    'grant against the clock',
    ({ cache }) => patch(cache.memory, 'isCurrent', (isCurrent) => (entry) => isCurrent(entry, 0)),
  ],
  [
    'replacing a stalled consumer',
    'no recovery',
    ({ changes: { follower } }) =>
      patch(follower, 'reach', (reach) => (target) => {
        follower.stop = () => {};
        return reach(target).finally(() => delete follower.stop);
      }),
  ],
  [
    'remembering outbox rows that NATS did not take',
    'known to be invalid',
    ({ changes }) => patch(changes, 'isPending', () => () => false),
  ],
  [
    'keys (a trigger follows the join, and names the users that it finds)',
    'older than the bound',
    (_, { database }) =>
      patch(database, 'trigger', (trigger) => (change) => {
        const crew = CREWS.find((each) => keyOf(each) === change.organizationId);
        if (!crew) return trigger(change);
        return USERS.filter((userId) => database.rows[seatOf(userId)].crew === crew).map((userId) => ({ userId }));
      }),
  ],
  [
    'the keys that found nothing',
    'older than the bound',
    withoutKeys(({ rows }) => rows.flatMap(({ key, absent }) => (absent && CREWS.includes(key) ? keyOf(key) : []))),
  ],
  ["the key of a resource's own row", 'older than the bound', withoutKeys(({ rows }) => [keyOf(rows[0].key)])],
  ['the keys of the folders above', 'older than the bound', withoutKeys((facts) => foldersAbove(facts).map(keyOf))],
  [
    'the names that events give to the folders above',
    'older than the bound',
    withoutKeys((facts) => foldersAbove(facts).map(eventKeyOf)),
  ],
  [
    'the keys of the groups that the folders above are shared with',
    'older than the bound',
    withoutKeys((facts) => foldersAbove(facts).map(sharesOf).map(keyOf)),
  ],
  ["the key of a user's groups", 'older than the bound', withoutKeys(() => USERS.map(groupsOf).map(keyOf))],
  ["the organization in a resource's entry", 'older than the bound', withoutKeys(() => ORGANIZATIONS)],
  [
    "the user in a resource's entry",
    'older than the bound',
    ({ changes }) =>
      patch(changes.ledger, 'lastChange', (last) => (entry) => last(entry.resource ? { ...entry, userId: '' } : entry)),
  ],
  ['never keeping a resource that was not found', 'new resource not seen', keepingGaps((gap) => gap === 0)],
  ['never keeping a resource whose folder was not found', 'new resource not seen', keepingGaps((gap) => gap > 0)],
  [
    'judging a read that began before the call',
    'new resource not seen',
    ({ cache }) =>
      patch(cache, 'share', (share) => async (subject) => {
        const entry = await share(subject);
        return entry.readAt === -Infinity ? entry : { ...entry, readAt: Infinity };
      }),
  ],
];

/** Where the search begins for the rare anomalies. This only saves time: it goes on to later seeds if need be. */
export const FIRST_SEEDS: Record<string, number> = {
  'the floor after a gap': 54,
  "the database's identity": 220,
  'asking for the head after the outbox is read': 71,
  'a new barrier for a strong check': 15,
  'judging the stamp of a stale answer': 134,
  'the end of the stale allowance': 501,
  'replacing a stalled consumer': 23,
  'remembering outbox rows that NATS did not take': 24,
  'keys (a trigger follows the join, and names the users that it finds)': 679,
  'the keys that found nothing': 125,
  "the key of a resource's own row": 92,
  'the names that events give to the folders above': 26,
  'the keys of the groups that the folders above are shared with': 232,
  "the key of a user's groups": 426,
  "the organization in a resource's entry": 44,
};
