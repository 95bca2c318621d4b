import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { cleanEnv, type Env, MAIN } from './cli.js';
import { freePort } from './ports.js';
import { admitService } from './service-role.js';

export { runCli } from './cli.js';

export const CHECK_KEY = 'test-check-key-0123456789abcdef0123';
export const ADMIN_KEY = 'test-admin-key-0123456789abcdef0123';
export const API_KEYS = `test-check:check:${CHECK_KEY},test-admin:admin:${ADMIN_KEY}`;

export interface Answer {
  status: number;
  headers: Record<string, string>;
  /** Parsed if it is JSON, else the text. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests assert on its shape
  body: any;
}

export interface Replica {
  url: string;
  port: number;
  grpcPort: number;
  pid: number;
  /** Standard output and standard error so far. */
  logs(): string;
  /** SIGTERM; resolves to the exit code. */
  stop(): Promise<number | null>;
  kill(): Promise<void>;
  freeze(): void;
  thaw(): void;
  /** A string or a Buffer is sent as it is, anything else as JSON. The key is ADMIN_KEY unless given; null sends none. */
  request(method: string, path: string, body?: unknown, key?: string | null): Promise<Answer>;
  /** `POST /v1/check` with CHECK_KEY. */
  check(body: unknown): Promise<Answer>;
  /** The sum of the metric's series that have these labels; 0 if there is none. */
  metric(name: string, labels?: Record<string, string>): Promise<number>;
}

export interface ReplicaOptions {
  /** The probe to wait for. */
  until?: '/readyz' | '/healthz';
  /** Another build's command line. */
  main?: string;
}

/** Starts the built `rolecall serve` and waits until it is ready. Given the superuser, it connects as the service role. */
export async function startReplica(
  given: Env,
  { until = '/readyz', main = MAIN }: ReplicaOptions = {},
): Promise<Replica> {
  const superuser = given.DATABASE_URL?.startsWith('postgres://postgres@');
  const env = superuser ? { ...given, DATABASE_URL: await admitService(given.DATABASE_URL!) } : given;
  const port = Number(env.PORT ?? (await freePort()));
  const grpcPort = Number(env.GRPC_PORT ?? (await freePort()));
  const url = `http://127.0.0.1:${port}`;
  const daemon = new Daemon({
    command: process.execPath,
    args: [main, 'serve'],
    env: cleanEnv({ ROLECALL_API_KEYS: API_KEYS, ...env, PORT: String(port), GRPC_PORT: String(grpcPort) }),
  });

  const request: Replica['request'] = (method, path, body, key = ADMIN_KEY) => send(method, url + path, body, key);
  await daemon.waitUntil(() =>
    request('GET', until).then(
      ({ status }) => status === 200,
      () => false,
    ),
  );

  return {
    url,
    port,
    grpcPort,
    pid: daemon.pid!,
    logs: () => daemon.output,
    stop: () => daemon.stop('SIGTERM'),
    kill: async () => void (await daemon.stop('SIGKILL')),
    freeze: () => daemon.signal('SIGSTOP'),
    thaw: () => daemon.signal('SIGCONT'),
    request,
    check: (body) => request('POST', '/v1/check', body, CHECK_KEY),
    metric: async (name, labels = {}) => sumSeries((await request('GET', '/metrics')).body, name, labels),
  };
}

async function send(method: string, url: string, body: unknown, key: string | null): Promise<Answer> {
  const response = await fetch(url, {
    method,
    headers: {
      ...(key !== null && { authorization: `Bearer ${key}` }),
      ...(body !== undefined && { 'content-type': 'application/json' }),
    },
    body: typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  const text = await response.text();
  const headers = Object.fromEntries(response.headers);
  const isJson = text !== '' && headers['content-type']?.includes('json');
  return { status: response.status, headers, body: isJson ? JSON.parse(text) : text };
}

function sumSeries(exposition: string, name: string, labels: Record<string, string>): number {
  const hasLabels = (line: string) =>
    Object.entries(labels).every(([label, value]) =>
      ['{', ','].some((lead) => line.includes(`${lead}${label}="${value}"`)),
    );
  return exposition
    .split('\n')
    .filter((line) => (line.startsWith(`${name}{`) || line.startsWith(`${name} `)) && hasLabels(line))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' ') + 1)), 0);
}
