import { afterAll, expect, it } from '@jest/globals';
import { RedisStore } from '#cache';
import { JetStreamStream, NatsLink, natsOptions } from '#changes';
import { Teardown } from '../../apps/rolecall/src/cli/dev/teardown.js';
import { tryRedis } from '../../apps/rolecall/src/cli/doctor/redis.check.js';
import { eventually } from '../support/eventually.js';
import { command, startNatsCluster, startRedisCluster, startSentinel } from './topologies.js';

const TIMEOUT_MS = 120_000;
const KEYS = Array.from({ length: 30 }, (_, index) => `key-${index}`);
const teardown = new Teardown();
afterAll(() => teardown.run(), TIMEOUT_MS);

const doctor = (url: string) => tryRedis(url, 'demo', { timeoutMs: 2000 });

async function openStore(url: string) {
  const store = new RedisStore(url, { info() {}, warn() {}, error() {} });
  teardown.add(async () => store.close());
  await store.open();
  return store;
}

const holds = (store: RedisStore, text: string) =>
  eventually(async () => {
    store.set(KEYS.map((key) => ({ key, text: key + text, ttlMs: TIMEOUT_MS })));
    expect(await store.get(KEYS)).toEqual(KEYS.map((key) => key + text));
  });

async function openStream(url: string) {
  const link = new NatsLink(natsOptions(url));
  teardown.add(() => link.close());
  await link.open();
  const layout = { name: 'DEMO', ownSubject: 'demo.own', eventSubjects: ['demo.event'], retentionMs: 600_000 };
  return { link, stream: new JetStreamStream(link, layout) };
}

// The three mostly wait for elections, so they run side by side.
it.concurrent(
  'finds the master once a Sentinel answers, and follows a failover that leaves the old one running',
  async () => {
    const { url, standby, sentinels } = await startSentinel(teardown);
    expect(await doctor(url)).toMatchObject({ level: 'ok', message: expect.stringContaining('the master demo') });
    await expect(doctor(url.replace('/demo?', '/other?'))).rejects.toThrow('No such master');
    await expect(doctor(url.replace(/=.*/, '=wrong'))).rejects.toThrow('WRONGPASS');

    await Promise.all(sentinels.map((sentinel) => sentinel.kill()));
    const store = await openStore(url);
    expect(await store.get(KEYS)).toBeUndefined();
    await sentinels[2]!.start();
    await holds(store, 'before');

    await eventually(() => command(sentinels[2]!, 'sentinel', 'failover', 'demo'));
    await eventually(async () => expect(await command(standby, 'role')).toContain('master'));
    await eventually(async () => {
      await holds(store, 'after');
      expect(await command(standby, 'get', 'key-0')).toBe('key-0after');
    });
  },
  TIMEOUT_MS,
);

it.concurrent(
  'spreads keys over a Cluster, follows a failover, and loses only the keys of a lost shard',
  async () => {
    const { url, masters, master, failedOver } = await startRedisCluster(teardown);
    expect(await doctor(url)).toMatchObject({ level: 'ok' });
    await expect(doctor(url.replace('demo', 'wrong'))).rejects.toThrow('WRONGPASS');
    const store = await openStore(url);
    await holds(store, 'before');
    await eventually(async () => {
      store.delete(KEYS);
      expect(await store.get(KEYS)).toEqual(KEYS.map(() => null));
    });

    await master.kill();
    await failedOver();
    await holds(store, 'after');

    const lost = (await command(masters[1]!, 'keys', '*')) as string[];
    expect(lost).not.toEqual([]);
    masters[1]!.freeze();
    await eventually(async () => {
      expect(await store.get(KEYS)).toEqual(KEYS.map((key) => (lost.includes(key) ? undefined : `${key}after`)));
      expect(store.isUp()).toBe(true);
    });
    masters[1]!.thaw();
    await holds(store, 'again');
  },
  TIMEOUT_MS,
);

it.concurrent(
  'keeps one identity across NATS leaders, and takes no head from a leader that was replaced or cut off',
  async () => {
    const { nodes, leaderOf, manage } = await startNatsCluster(teardown);
    const clients = await Promise.all(nodes.map(({ url }) => openStream(url)));
    const on = (node: (typeof nodes)[number]) => clients[nodes.indexOf(node)]!;
    const heads = () => Promise.all(clients.map(({ stream }) => eventually(() => stream.head(), 40_000)));
    const first = await heads();
    const { identity } = first[0]!;
    expect(first.map((head) => head.identity)).toEqual([identity, identity, identity]);
    expect((await manage(({ streams }) => streams.info('DEMO'))).config.num_replicas).toBe(3);

    const deposed = await leaderOf('DEMO');
    const others = nodes.filter((node) => node !== deposed);
    deposed.freeze();
    const { stream } = on(await leaderOf('DEMO', others));
    await eventually(() => stream.publish(Buffer.from('missed')));
    const { last } = await eventually(() => stream.head());
    const early = on(deposed)
      .stream.head()
      .catch(() => undefined);
    deposed.thaw();
    expect((await early)?.last ?? Infinity).toBeGreaterThanOrEqual(last);
    expect((await heads()).map((head) => head.identity)).toEqual([identity, identity, identity]);

    const received: string[] = [];
    await eventually(async () => {
      const deliver = async ({ data }: { data: Uint8Array }) => void received.push(Buffer.from(data).toString());
      const subscription = await on(deposed).stream.follow(identity, 1, deliver);
      await eventually(() => expect(received).toContain('missed'), 2000).finally(() => subscription.stop());
    });

    // To a leader, silent followers are a partition: for all it knows, they have elected another.
    const alone = await leaderOf('DEMO');
    for (const node of nodes) if (node !== alone) node.freeze();
    const answer = await on(alone).link.current().request('$JS.API.STREAM.INFO.DEMO', '', { timeout: 5000 });
    expect(answer.json()).toMatchObject({ cluster: { leader: `${nodes.indexOf(alone)}` } });
    await expect(on(alone).stream.head()).rejects.toThrow();
    for (const node of nodes) node.thaw();
  },
  TIMEOUT_MS,
);
