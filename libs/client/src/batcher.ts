import { isBadInput, RolecallError } from './errors.js';
import type { BatchCheckResponse, CheckRequest, CheckResponse } from './messages/index.js';
import { LIMITS, toJson } from './transport/encode.js';
import { batchOf, isDecision } from './transport/shapes.js';
import type { Transport } from './transport/transport.js';

interface Waiting {
  json: string;
  resolve: (answer: CheckResponse) => void;
  reject: (error: unknown) => void;
}

const envelope = (checks: Waiting[]): string => `{"checks":[${checks.map(({ json }) => json).join(',')}]}`;
const ROOM = LIMITS.bodyBytes - envelope([]).length;

/** Gathers the checks of one turn of the event loop into as few requests as the server's limits allow. */
export class Batcher {
  readonly #transport: Transport;
  #waiting: Waiting[] = [];
  #bytes = 0;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  add(check: CheckRequest<string>): Promise<CheckResponse> {
    return new Promise((resolve, reject) => {
      // Written now, so that the caller may reuse the object, and one that cannot be written fails alone.
      const json = toJson(check);
      const bytes = Buffer.byteLength(json) + ','.length;
      if (this.#waiting.length === LIMITS.checks || this.#bytes + bytes > ROOM) this.flush();
      // Later than a microtask, so that the guards of requests that arrived together share a batch too.
      if (this.#waiting.length === 0) setImmediate(() => this.flush());
      this.#waiting.push({ json, resolve, reject });
      this.#bytes += bytes;
    });
  }

  flush(): void {
    const checks = this.#waiting;
    this.#waiting = [];
    this.#bytes = 0;
    if (checks.length > 0) void this.#settle(checks, this.#transport.deadline());
  }

  async #settle(checks: Waiting[], deadline: number): Promise<void> {
    try {
      for (const [index, result] of (await this.#ask(checks, deadline)).entries()) {
        if ('error' in result) checks[index]?.reject(new RolecallError(result.error.code, result.error.detail));
        else checks[index]?.resolve(result);
      }
    } catch (error) {
      if (checks.length === 1 || !isBadInput(error)) {
        for (const { reject } of checks) reject(error);
        return;
      }
      // Some faults, such as deep nesting, make the server refuse the whole body. Halving finds whose they are.
      const half = checks.length >> 1;
      await Promise.all([checks.slice(0, half), checks.slice(half)].map((part) => this.#settle(part, deadline)));
    }
  }

  async #ask(checks: Waiting[], deadline: number): Promise<BatchCheckResponse['results']> {
    if (checks.length === 1) {
      const call = { method: 'POST', path: '/v1/check', body: checks[0]?.json, shape: isDecision } as const;
      return [await this.#transport.send<CheckResponse>(call, deadline)];
    }
    const shape = batchOf(checks.length);
    const call = { method: 'POST', path: '/v1/check/batch', body: envelope(checks), shape } as const;
    return (await this.#transport.send<BatchCheckResponse>(call, deadline)).results;
  }
}
