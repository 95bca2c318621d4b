import type { StreamHead } from '#changes';
import type { Anomaly } from './checker.js';
import type { Sabotage } from './cluster.js';
import { CREWS, keyOf, USERS } from './database.js';

/** Replaces a method of one instance, private or not. It throws if the method is gone, so no sabotage goes idle. */
function patch(target: object, name: string, replace: (original) => unknown) {
  if (typeof target[name] !== 'function') throw new Error(`There is no method ${name} to patch.`);
  target[name] = replace(target[name].bind(target));
}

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
        return USERS.filter((userId) => database.crewOf(userId) === crew).map((userId) => ({ userId }));
      }),
  ],
  [
    'the keys that found nothing',
    'older than the bound',
    ({ cache }) =>
      patch(cache['options'].origin, 'keys', (keys) => (facts) => (facts.rows.at(-1).absent ? [] : keys(facts))),
  ],
];

/** Where the search begins for the rare anomalies. This only saves time: it goes on to later seeds if need be. */
export const FIRST_SEEDS: Record<string, number> = {
  'the floor after a gap': 312,
  'asking for the head after the outbox is read': 130,
  'judging the stamp of a stale answer': 103,
  'the end of the stale allowance': 501,
  'remembering outbox rows that NATS did not take': 313,
  'keys (a trigger follows the join, and names the users that it finds)': 679,
  'the keys that found nothing': 125,
};
