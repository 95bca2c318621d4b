import type { INestApplicationContext } from '@nestjs/common';
import { Config } from '../config/config.js';
import { Core } from '../core/core.js';
import { Lifecycle } from '../observability/lifecycle.js';
import { RpcDispatcher } from '../rpc/rpc.dispatcher.js';
import type { ServerTls } from '../tls/server-tls.js';
import { GrpcServer } from './grpc.server.js';

export type { GrpcServer };

export function grpcTransport(app: INestApplicationContext, tls?: ServerTls): GrpcServer {
  const core = app.get(Core);
  const lifecycle = app.get(Lifecycle);
  const isServing = (): boolean => !lifecycle.draining && core.ready();
  return new GrpcServer(app.get(Config), new RpcDispatcher(app, 'grpc'), isServing, tls);
}
