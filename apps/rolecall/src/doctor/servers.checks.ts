import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { Redis } from 'ioredis';
import { natsOptions } from '#changes';
import type { Config } from '../config/config.js';
import { error, ok, warning, type Verdict } from './finding.js';

const TIMEOUT_MS = 5000;

export async function checkRedis({ redisUrl, redisPrefix }: Config): Promise<Verdict> {
  if (redisUrl === undefined) {
    return warning('There is no shared cache, so each replica starts cold.', 'Set REDIS_URL.');
  }
  const redis = new Redis(redisUrl, {
    lazyConnect: true,
    connectTimeout: TIMEOUT_MS,
    commandTimeout: TIMEOUT_MS,
    disconnectTimeout: 0,
    retryStrategy: () => null,
  });
  // A failed connect says only that the connection is closed. The cause comes as an event.
  let cause: Error | undefined;
  redis.on('error', (failure: Error) => (cause ??= failure));
  try {
    await redis.connect();
    await redis.mget(`${redisPrefix}:doctor`);
    return ok(`Connected to ${new URL(redisUrl).host}.`);
  } catch (failure) {
    throw cause ?? failure;
  } finally {
    redis.disconnect();
  }
}

export async function checkNats({ natsUrl, natsStream }: Config): Promise<Verdict> {
  if (natsUrl === undefined) {
    return warning('There are no events and no NATS RPC, and only one replica may run.', 'Set NATS_URL.');
  }
  const connection = await connect({
    name: 'rolecall doctor',
    timeout: TIMEOUT_MS,
    reconnect: false,
    ...natsOptions(natsUrl),
  });
  try {
    const manager = await jetstreamManager(connection, { timeout: TIMEOUT_MS });
    let found = false;
    for await (const name of manager.streams.names()) found ||= name === natsStream;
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
