import { type INestApplicationContext, Module } from '@nestjs/common';
import { RpcDispatcher } from '../rpc/rpc.dispatcher.js';
import { GrpcServer } from './grpc.server.js';
import { HealthService } from './health.service.js';

export type { GrpcServer };

@Module({ providers: [RpcDispatcher.providerFor('grpc'), HealthService, GrpcServer] })
export class GrpcModule {}

export function grpcTransport(app: INestApplicationContext): GrpcServer {
  return app.get(GrpcServer);
}
