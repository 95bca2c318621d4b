import type { INestApplicationContext } from '@nestjs/common';
import { Config } from '../../config/config.js';
import { Engine } from '../../engine/engine.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { Lifecycle } from '../lifecycle.js';
import type { ServerTls } from '../server-tls.js';
import { GrpcServer } from './grpc.server.js';

export type { GrpcServer };

export function grpcTransport(app: INestApplicationContext, tls?: ServerTls): GrpcServer {
  const engine = app.get(Engine);
  const lifecycle = app.get(Lifecycle);
  const isServing = (): boolean => !lifecycle.draining && engine.ready();
  return new GrpcServer(app.get(Config), app.get(Dispatcher), isServing, tls);
}
