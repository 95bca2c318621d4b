import type { RequestListener, Server as HttpServer } from 'node:http';
import { createSecureServer, type Http2Server, type ServerOptions } from 'node:http2';
import type { Socket } from 'node:net';
import { type Server, type TlsOptions, TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { RolecallError } from '#operations';
import { type CertificateFiles, type Certificates, loadCertificates, serverFiles } from '../config/certificates.js';
import type { Config } from '../config/config.js';
import type { FileWatcher } from '../config/file-watcher.js';
import { followSecrets } from '../config/follow-secrets.js';
import type { Logger } from '../telemetry/logger.js';
import { requestId } from './dispatch/request-id.js';
import { PROBE_PATHS } from './http/access.js';
import type { ProblemFilter } from './http/problem.filter.js';

/** A kubelet cannot present a certificate. */
const isProbe = (url: string): boolean => PROBE_PATHS.has(url.split('?', 1)[0] ?? '');

/** TLS for the HTTP and gRPC ports. Its constructor throws if a file is unfit. */
export class ServerTls {
  private readonly files: CertificateFiles;
  private readonly servers: Server[] = [];
  private certificates: Certificates;

  constructor(
    private readonly config: Config,
    private readonly log: Logger,
  ) {
    this.files = serverFiles(config);
    this.certificates = loadCertificates(this.files);
  }

  /** The handshake lets everyone in, for the probes' sake. `secureHttp` then judges each request. */
  get httpOptions(): TlsOptions {
    const { certificates, config } = this;
    return {
      ...certificates,
      requestCert: this.asks,
      rejectUnauthorized: false,
      handshakeTimeout: config.requestTimeoutMs,
    };
  }

  /** Must come after whatever else listens for requests. */
  secureHttp(server: HttpServer, problems: ProblemFilter): void {
    const secure = server as unknown as Server;
    this.servers.push(secure);
    if (!this.asks) return;

    const admitted = new WeakSet<Socket>();
    secure.prependListener('secureConnection', (socket: TLSSocket) => {
      if (this.admits(socket)) admitted.add(socket);
    });
    const listeners = server.listeners('request') as RequestListener[];
    server.removeAllListeners('request').on('request', (request, response) => {
      const { socket, method = '', url = '' } = request;
      if (admitted.has(socket) || isProbe(url)) {
        for (const listener of listeners) listener.call(server, request, response);
        return;
      }
      const refusal = new RolecallError('unauthenticated', whyRefused(socket));
      // No route has been matched yet, and the URL must stay out of the log.
      const { status, headers, body } = problems.render(refusal, requestId(request), method, undefined);
      response.writeHead(status, { ...headers, connection: 'close' }).end(body);
    });
  }

  createGrpcServer(options: ServerOptions): Http2Server {
    const rejectUnauthorized = this.asks && this.config.tlsClientAuth === 'required';
    const server = createSecureServer({ ...options, ...this.httpOptions, rejectUnauthorized });
    const listeners = server.listeners('secureConnection') as ((socket: TLSSocket) => void)[];
    server.removeAllListeners('secureConnection').on('secureConnection', (socket: TLSSocket) => {
      if (this.asks && !this.admits(socket)) socket.destroy();
      else for (const listener of listeners) listener.call(server, socket);
    });
    // Node's HTTP/2 server leaves open a connection whose handshake timed out.
    server.on('tlsClientError', (_error: Error, socket: TLSSocket) => socket.destroy());
    this.servers.push(server);
    return server;
  }

  /** Renewed files serve new connections. Open ones go on as they were. */
  follow(): Promise<FileWatcher | undefined> {
    const paths = Object.values(this.files).flatMap(([, path]) => path ?? []);
    const apply = (texts: string[]): boolean => {
      const renewed = loadCertificates(this.files, (_variable, path) => texts[paths.indexOf(path)] ?? '');
      if (isDeepStrictEqual(renewed, this.certificates)) return false;
      for (const server of this.servers) server.setSecureContext(renewed);
      this.certificates = renewed;
      return true;
    };
    return followSecrets({ what: 'TLS certificates', paths, apply }, this.log);
  }

  private get asks(): boolean {
    return this.config.tlsClientCaPath !== undefined;
  }

  /** `authorized` alone will not do: Node sets it for a resumed TLS 1.3 session that never had a certificate. */
  private admits(socket: TLSSocket): boolean {
    return hasCertificate(socket) ? socket.authorized : this.config.tlsClientAuth === 'optional';
  }
}

function hasCertificate(socket: TLSSocket): boolean {
  // Null once the socket is closed, and empty if none was sent.
  return Object.keys({ ...socket.getPeerCertificate() }).length > 0;
}

function whyRefused(socket: Socket): string {
  return socket instanceof TLSSocket && hasCertificate(socket)
    ? `The client certificate is not accepted (${String(socket.authorizationError)}).`
    : 'This server needs a client certificate.';
}
