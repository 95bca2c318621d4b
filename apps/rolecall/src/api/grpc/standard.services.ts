import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type Http2Session,
  type IncomingHttpHeaders,
  type ServerHttp2Stream,
} from 'node:http2';
import { duplexPair } from 'node:stream';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { awaitsResponse, CallFailure, sendFailure, STATUS } from './grpc-status.js';
import { HealthService } from './health.service.js';
import { addReflection } from './reflection.js';

/** Their requests hold a name and little else, and need no key. */
const MAX_REQUEST_BYTES = 64 * 1024;

const ignore = (): void => undefined;

/** Health and reflection, from a grpc-js server that has no port: calls are relayed to it in memory. */
export class StandardServices {
  private readonly server = new Server({
    'grpc.max_receive_message_length': MAX_REQUEST_BYTES,
    'grpc.enable_channelz': 0,
  });
  private readonly injector = this.server.createConnectionInjector(ServerCredentials.createInsecure());
  private readonly health: HealthService;

  /** One for each caller's connection, so that none can break or stall another's calls. */
  private readonly links = new WeakMap<Http2Session, ClientHttp2Session>();

  constructor(isServing: () => boolean) {
    this.health = new HealthService(isServing);
    this.health.addToServer(this.server);
    addReflection(this.server);
  }

  serve(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    if (!stream.session || !awaitsResponse(stream)) return;
    const passed = {
      ':method': 'POST',
      ':path': headers[':path'],
      'content-type': headers['content-type'],
      'grpc-encoding': headers['grpc-encoding'],
      'grpc-timeout': headers['grpc-timeout'],
    };
    relay(stream, this.linkOf(stream.session).request(passed));
  }

  endWatches(): void {
    this.health.endWatches();
  }

  close(): void {
    this.server.forceShutdown();
  }

  private linkOf(session: Http2Session): ClientHttp2Session {
    const known = this.links.get(session);
    if (known && !known.closed && !known.destroyed) return known;
    const [near, far] = duplexPair();
    this.injector.injectConnection(far);
    const link = connect('http://localhost', { createConnection: () => near }).on('error', ignore);
    const end = (): void => link.destroy();
    session.once('close', end);
    link.once('close', () => {
      session.off('close', end);
      // One side of a pair does not hear that the other was destroyed.
      far.destroy();
    });
    this.links.set(session, link);
    return link;
  }
}

function relay(outer: ServerHttp2Stream, inner: ClientHttp2Stream): void {
  let trailers: IncomingHttpHeaders = { 'grpc-status': String(STATUS.unavailable) };
  inner.on('error', ignore);
  inner.on('trailers', (sent: IncomingHttpHeaders) => (trailers = sent));
  inner.on('response', (headers) => {
    if (!awaitsResponse(outer)) return;
    const trailersOnly = 'grpc-status' in headers;
    outer.respond(headers, { endStream: trailersOnly, waitForTrailers: !trailersOnly });
    if (trailersOnly) inner.resume();
    else inner.pipe(outer);
  });
  inner.on('close', () => {
    sendFailure(outer, new CallFailure(STATUS.unavailable, 'The call was cut off. Try again.'));
    outer.end().resume();
  });
  outer.on('wantTrailers', () => outer.sendTrailers(trailers));
  outer.on('close', () => {
    inner.close(constants.NGHTTP2_CANCEL);
    inner.resume();
  });
  outer.pipe(inner);
}
