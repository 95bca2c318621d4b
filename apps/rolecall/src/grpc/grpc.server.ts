import { isIPv6 } from 'node:net';
import { type Metadata, type sendUnaryData, Server, ServerCredentials, type ServerUnaryCall } from '@grpc/grpc-js';
import type { CustomTransportStrategy } from '@nestjs/microservices';
import type protobuf from 'protobufjs';
import { LIMITS, type Operation, OPERATIONS } from '#permissions';
import type { Config } from '../config/config.js';
import { REQUEST_ID_HEADER, requestIdOf, type RpcDispatcher } from '../rpc/rpc.dispatcher.js';
import { RpcServer } from '../rpc/rpc.server.js';
import { toStatus } from './grpc-status.js';
import type { HealthService } from './health.service.js';
import { loadService, SERVICE_NAME } from './proto.js';
import { addReflection } from './reflection.js';
import { requestDecoder } from './request.decoder.js';

const asIs = (bytes: Buffer): Buffer => bytes;

function header(metadata: Metadata, name: string): string | undefined {
  return metadata.get(name)[0]?.toString();
}

/** Serves each of `OPERATIONS` as the proto's method of the same name. */
export class GrpcServer extends RpcServer implements CustomTransportStrategy {
  override transportId = Symbol('grpc');

  /** `host:port`, once listening. */
  address: string | undefined;

  private readonly server = new Server({
    // Above our own limit, because what grpc-js refuses by itself cannot carry the code too_large.
    'grpc.max_receive_message_length': 4 * LIMITS.bodyBytes,
    'grpc.enable_channelz': 0,
  });

  constructor(
    private readonly config: Config,
    private readonly dispatcher: RpcDispatcher,
    private readonly health: HealthService,
  ) {
    super(config.shutdownTimeoutMs);
    const service = loadService();
    for (const operation of OPERATIONS) this.register(service, operation);
    health.addToServer(this.server);
    addReflection(this.server);
  }

  listen(callback: (error?: Error) => void): void {
    const host = isIPv6(this.config.host) ? `[${this.config.host}]` : this.config.host;
    const wanted = `${host}:${this.config.grpcPort}`;
    this.server.bindAsync(wanted, ServerCredentials.createInsecure(), (error, port) => {
      if (!error) this.address = `${host}:${port}`;
      callback(error ? listenError(wanted, error) : undefined);
    });
  }

  protected async stop(): Promise<void> {
    this.health.endWatches();
    await this.atMost(new Promise((resolve) => this.server.tryShutdown(resolve)));
    this.server.forceShutdown();
  }

  private register(service: protobuf.Service, operation: Operation): void {
    const name = operation.charAt(0).toUpperCase() + operation.slice(1);
    const { resolvedRequestType: request, resolvedResponseType: response } = service.methods[name] ?? {};
    if (!request || !response) throw new Error(`${SERVICE_NAME} has no method ${name}.`);
    const decode = requestDecoder(request);

    // Bytes go in and out as they are: only here can a failure get a code, and a key be checked before decoding.
    const handle = async (
      call: ServerUnaryCall<Buffer, Uint8Array>,
      reply: sendUnaryData<Uint8Array>,
    ): Promise<void> => {
      const sentId = header(call.metadata, REQUEST_ID_HEADER);
      try {
        this.dispatcher.authorize(header(call.metadata, 'authorization'));
        const answer = await this.dispatcher.answer(operation, decode(call.request), sentId);
        reply(null, response.encode(answer).finish());
      } catch (error) {
        const requestId = requestIdOf(sentId);
        reply(toStatus(this.dispatcher.refuse(error, operation, requestId), requestId));
      }
    };
    this.server.register(`/${SERVICE_NAME}/${name}`, handle as never, asIs, asIs, 'unary');
  }
}

function listenError(address: string, cause: Error): Error {
  const message = cause.message.includes('EADDRINUSE')
    ? `gRPC cannot listen on ${address}: the port is in use. Stop what uses it, or set GRPC_PORT to another.`
    : `gRPC cannot listen on ${address}. Check HOST and GRPC_PORT. ${cause.message}`;
  return new Error(message, { cause });
}
