import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import type { Config } from '../../config/config.js';
import { natsConnection, redisTls } from '../../config/peer-options.js';
import { error, ok, warning, type Verdict } from './finding.js';
import { tryRedis } from './redis.check.js';

const TIMEOUT_MS = 5000;

export async function checkRedis(config: Config): Promise<Verdict> {
  const { redisUrl, redisPrefix } = config;
  if (redisUrl === undefined) {
    return warning('There is no shared cache, so each replica starts cold.', 'Set REDIS_URL.');
  }
  return tryRedis(redisUrl, redisPrefix, { timeoutMs: TIMEOUT_MS, tls: redisTls(config) });
}

export async function checkNats(config: Config): Promise<Verdict> {
  const { natsUrl, natsStream } = config;
  if (natsUrl === undefined) {
    return warning('There are no events and no NATS RPC, and only one replica may run.', 'Set NATS_URL.');
  }
  const connection = await connect({
    name: 'rolecall doctor',
    timeout: TIMEOUT_MS,
    reconnect: false,
    ...natsConnection(natsUrl, config),
  });
  try {
    const manager = await jetstreamManager(connection, { timeout: TIMEOUT_MS });
    let found = false;
    for await (const name of manager.streams.names()) found ||= name === natsStream;
    if (found && connection.info?.cluster) {
      const copies = (await manager.streams.info(natsStream)).config.num_replicas;
      if (copies < 3) {
        return warning(
          `The stream ${natsStream} is kept on ${copies} of the cluster's servers, so it stops if one of them does.`,
          `With three servers up, run: nats stream edit ${natsStream} --replicas 3`,
        );
      }
    }
    const stream = found ? 'exists' : 'will be made by the first replica';
    return ok(`Connected to ${connection.getServer()}, with JetStream. The stream ${natsStream} ${stream}.`);
  } catch (failure) {
    return error(
      `Connected to ${connection.getServer()}, but JetStream does not answer: ${(failure as Error).message}.`,
      'Start nats-server with --jetstream, and enable JetStream for this account.',
    );
  } finally {
    await connection.close();
  }
}
