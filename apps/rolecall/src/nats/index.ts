import { type INestApplicationContext, Module } from '@nestjs/common';
import { Core } from '../core/core.js';
import { RpcDispatcher } from '../rpc/rpc.dispatcher.js';
import { NatsRpcServer } from './nats-rpc.server.js';
import { NatsResponder } from './nats.responder.js';

export type { NatsRpcServer };

@Module({ providers: [RpcDispatcher.providerFor('nats'), NatsResponder] })
export class NatsRpcModule {}

/** Undefined where NATS is not configured. */
export function natsRpcTransport(app: INestApplicationContext): NatsRpcServer | undefined {
  const { nats } = app.get(Core);
  return nats && new NatsRpcServer(nats, app.get(NatsResponder));
}
