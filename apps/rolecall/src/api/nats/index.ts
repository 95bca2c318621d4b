import type { INestApplicationContext } from '@nestjs/common';
import { Config } from '../../config/config.js';
import { Engine } from '../../engine/engine.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { NatsRpcServer } from './nats-rpc.server.js';
import { NatsResponder } from './nats.responder.js';

export type { NatsRpcServer };

/** Undefined where NATS is not configured. */
export function natsRpcTransport(app: INestApplicationContext): NatsRpcServer | undefined {
  const { nats } = app.get(Engine);
  if (!nats) return undefined;
  const { natsPrefix, shutdownTimeoutMs } = app.get(Config);
  return new NatsRpcServer(nats, new NatsResponder(natsPrefix, app.get(Dispatcher)), shutdownTimeoutMs);
}
