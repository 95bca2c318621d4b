import { once } from 'node:events';
import {
  createServer,
  type Http2Server,
  type Http2Session,
  type IncomingHttpHeaders,
  type ServerHttp2Stream,
} from 'node:http2';
import type { CustomTransportStrategy } from '@nestjs/microservices';
import type { Config } from '../../config/config.js';
import { atMost } from '../at-most.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { listen } from '../listen.js';
import { RpcServer } from '../rpc.server.js';
import type { ServerTls } from '../server-tls.js';
import { awaitsResponse, CallFailure, sendFailure, STATUS } from './grpc-status.js';
import { loadService } from './proto.js';
import type { StandardServices } from './standard.services.js';
import { UnaryMethod } from './unary.method.js';

/** On one connection. A client holds further calls back until one ends. */
const MAX_CONCURRENT_CALLS = 1000;

const SERVER_OPTIONS = {
  settings: { maxConcurrentStreams: MAX_CONCURRENT_CALLS },
  // Past this many megabytes of unsent answers, Node would reset well-behaved calls. Their number is bounded above.
  maxSessionMemory: 4096,
};

const STANDARD_PATH = /^\/grpc\.(health|reflection)\./;

const ignore = (): void => undefined;

/** gRPC straight on node:http2. Kept for speed: bench/grpc-parts.ts requires it to be 1.5 times as fast as grpc-js. */
export class GrpcServer extends RpcServer implements CustomTransportStrategy {
  override transportId = Symbol('grpc');

  /** `host:port`, once listening. */
  address: string | undefined;

  private readonly server: Http2Server;
  private readonly sessions = new Set<Http2Session>();
  private readonly methods: ReadonlyMap<string, UnaryMethod>;

  /** Loaded by the first call to one: a replica that gets none is spared the memory of grpc-js. */
  private standard?: Promise<StandardServices>;

  constructor(
    private readonly config: Config,
    dispatcher: Dispatcher,
    private readonly isServing: () => boolean,
    tls?: ServerTls,
  ) {
    super(config.shutdownTimeoutMs);
    this.server = tls ? tls.createGrpcServer(SERVER_OPTIONS) : createServer(SERVER_OPTIONS);
    const service = loadService();
    const methods = dispatcher.operations
      .filter(({ rpc }) => rpc !== undefined)
      .map((operation) => new UnaryMethod(service, operation, dispatcher, config.requestTimeoutMs));
    this.methods = new Map(methods.map((method) => [method.path, method]));
    this.server.on('stream', (stream, headers) => this.route(stream, headers));
    this.server.on('session', (session) => {
      this.sessions.add(session);
      session.once('close', () => this.sessions.delete(session));
    });
  }

  listen(callback: (error?: Error) => void): void {
    this.bind().then(() => callback(), callback);
  }

  protected async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    // GOAWAY: the calls that have begun go on, and callers take new ones elsewhere.
    for (const session of this.sessions) session.close();
    const standard = await this.standard?.catch(() => undefined);
    standard?.endWatches();
    await atMost(this.graceMs, closed);
    for (const session of this.sessions) session.destroy();
    standard?.close();
  }

  private async bind(): Promise<void> {
    this.address = await listen('gRPC', this.config, this.server, (at) => once(this.server.listen(at), 'listening'));
    this.server.on('error', (error: Error) => {
      this.logger.error({ err: error, msg: 'gRPC could not accept a connection' });
    });
  }

  private route(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    // A reset by the caller is reported as an error, and leaves nobody to tell.
    stream.on('error', ignore);
    if (!awaitsResponse(stream)) return;
    const path = headers[':path'] ?? '';
    const method = this.methods.get(path);
    if (headers[':method'] !== 'POST') stream.respond({ ':status': 405, allow: 'POST' }, { endStream: true });
    else if (!isGrpc(headers)) stream.respond({ ':status': 415 }, { endStream: true });
    else if (method) method.serve(stream, headers);
    else if (STANDARD_PATH.test(path)) void this.serveStandard(stream, headers);
    else sendFailure(stream, new CallFailure(STATUS.unimplemented, `There is no method ${path}.`));
  }

  private async serveStandard(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Promise<void> {
    this.standard ??= import('./standard.services.js').then((loaded) => new loaded.StandardServices(this.isServing));
    try {
      (await this.standard).serve(stream, headers);
    } catch (error) {
      this.logger.error({ err: error, msg: 'A gRPC health or reflection call failed' });
      sendFailure(stream, new CallFailure(STATUS.internal, "The call failed. See the server's log."));
    }
  }
}

function isGrpc(headers: IncomingHttpHeaders): boolean {
  return headers['content-type']?.startsWith('application/grpc') ?? false;
}
