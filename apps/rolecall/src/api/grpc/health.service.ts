import {
  status,
  type sendUnaryData,
  type Server,
  type ServerUnaryCall,
  type ServerWritableStream,
} from '@grpc/grpc-js';
import { service } from 'grpc-health-check';
import { SERVICE_NAME } from './proto.js';

interface HealthRequest {
  service: string;
}

interface HealthResponse {
  status: 'SERVING' | 'NOT_SERVING' | 'SERVICE_UNKNOWN';
}

type Watch = ServerWritableStream<HealthRequest, HealthResponse>;

/** The empty name stands for the whole server. */
const NAMES = ['', SERVICE_NAME];
const WATCH_INTERVAL_MS = 250;

/** grpc.health.v1.Health. The library's implementation must be told of each change, and never ends a watch. */
export class HealthService {
  private readonly watches = new Map<Watch, NodeJS.Timeout>();
  private ended = false;

  constructor(private readonly isServing: () => boolean) {}

  addToServer(server: Server): void {
    server.addService(service, {
      check: (call: ServerUnaryCall<HealthRequest, HealthResponse>, reply: sendUnaryData<HealthResponse>) => {
        if (NAMES.includes(call.request.service)) reply(null, this.healthOf(call.request.service));
        else reply({ code: status.NOT_FOUND, details: `The only service here is ${SERVICE_NAME}.` });
      },
      list: (_call: unknown, reply: sendUnaryData<unknown>) => {
        reply(null, { statuses: Object.fromEntries(NAMES.map((name) => [name, this.healthOf(name)])) });
      },
      watch: (call: Watch) => this.watch(call),
    });
  }

  /** An open watch would hold up the server's stop. */
  endWatches(): void {
    this.ended = true;
    for (const call of this.watches.keys()) {
      this.forget(call);
      call.write({ status: 'NOT_SERVING' });
      call.end();
    }
  }

  private healthOf(name: string): HealthResponse {
    if (!NAMES.includes(name)) return { status: 'SERVICE_UNKNOWN' };
    return { status: this.isServing() ? 'SERVING' : 'NOT_SERVING' };
  }

  private watch(call: Watch): void {
    let last: HealthResponse | undefined;
    const report = (): void => {
      const health = this.healthOf(call.request.service);
      if (health.status !== last?.status) call.write(health);
      last = health;
    };
    this.watches.set(call, setInterval(report, WATCH_INTERVAL_MS).unref());
    call.on('cancelled', () => this.forget(call));
    // It was on its way when the stop began.
    if (this.ended) this.endWatches();
    else report();
  }

  private forget(call: Watch): void {
    clearInterval(this.watches.get(call));
    this.watches.delete(call);
  }
}
