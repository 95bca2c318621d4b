import { setTimeout as sleep } from 'node:timers/promises';
import { RolecallError, RolecallUnavailableError } from '../errors.js';
import type { Settings } from '../options.js';
import { Connections, type Message, type Reply } from './connections.js';
import { queryOf, toJson } from './encode.js';
import { detailOf, isRefusal, type Shape } from './shapes.js';

export interface Call extends Message {
  shape: Shape;
  /** A change that must not be sent again once it may have arrived, and what to tell the caller then. */
  once?: string;
  /** A credential in the body, which no error may repeat. */
  secret?: unknown;
}

interface Failure {
  cause: string;
  retry: boolean;
  retryAfterMs?: number;
  /** The request may have reached the server. */
  sent: boolean;
}

const PASSING_STATUSES = new Set([408, 429, 502, 503, 504]);

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function retryAfterMsOf({ retryAfter = '' }: Reply): number | undefined {
  const ms = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return Number.isFinite(ms) ? Math.max(ms, 0) : undefined;
}

const backoffMs = (attempt: number): number => Math.min(100 * 2 ** attempt, 1000) * (0.5 + Math.random() / 2);

/** Turns a call into its answer, a refusal or an outage, within one deadline. */
export class Transport {
  readonly #settings: Settings;
  readonly #connections: Connections;
  readonly #running = new Set<Promise<unknown>>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#connections = new Connections(settings);
  }

  /** For a call that starts now. */
  deadline(): number {
    return performance.now() + this.#settings.timeoutMs;
  }

  async get<Answer>(path: string, query: object, shape: Shape): Promise<Answer> {
    return this.send({ method: 'GET', path: path + queryOf(query), shape });
  }

  /** For a POST that changes nothing. */
  async ask<Answer>(path: string, request: object, shape: Shape): Promise<Answer> {
    return this.send({ method: 'POST', path, body: toJson(request), shape });
  }

  send<Answer>(call: Call, deadline = this.deadline()): Promise<Answer> {
    const running = this.#persist(call, deadline).finally(() => this.#running.delete(running));
    this.#running.add(running);
    return running as Promise<Answer>;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#running);
    this.#connections.close();
  }

  async #persist(call: Call, deadline: number): Promise<unknown> {
    for (let attempt = 0; ; attempt++) {
      const outcome = await this.#attempt(call, deadline);
      if ('answer' in outcome) return outcome.answer;

      const { cause, retry, retryAfterMs, sent } = outcome;
      const inDoubt = call.once !== undefined && sent;
      const waitMs = (retryAfterMs ?? 0) + backoffMs(attempt);
      if (!retry || inDoubt || attempt >= this.#settings.retries || performance.now() + waitMs >= deadline) {
        const advice = inDoubt ? ` ${call.once}` : '';
        const message = `Rolecall at ${this.#settings.url.origin} is unavailable (${cause}).${advice}`;
        throw new RolecallUnavailableError(message, retryAfterMs);
      }
      await sleep(waitMs);
    }
  }

  async #attempt(call: Call, deadline: number): Promise<{ answer: unknown } | Failure> {
    const leftMs = (): number => Math.max(deadline - performance.now(), 0);
    // A change takes a new connection: were an idle one found closed, nobody could tell whether it had arrived.
    let reply = await this.#connections.exchange(call, leftMs(), call.once !== undefined);
    // A restart leaves every pooled connection dead. That is no outage, so it costs no retry and no wait.
    if ('cause' in reply && reply.connection === 'reused' && leftMs() > 1) {
      reply = await this.#connections.exchange(call, leftMs(), true);
    }
    if ('cause' in reply) return { cause: reply.cause, retry: true, sent: reply.connection !== 'none' };

    const { status } = reply;
    const body = parse(reply.text);
    if (status === 200 && call.shape(body)) return { answer: body };
    const retryAfterMs = retryAfterMsOf(reply);
    if (status >= 400 && status < 500 && isRefusal(body)) {
      throw new RolecallError(body.code, this.#redact(call, body.detail), retryAfterMs);
    }
    const cause = `HTTP ${status}: ${this.#redact(call, detailOf(body) ?? 'the reply is not one that Rolecall gives')}`;
    return { cause, retry: PASSING_STATUSES.has(status), retryAfterMs, sent: true };
  }

  #redact({ secret }: Call, text: string): string {
    const { apiKey } = this.#settings;
    const safe = apiKey === null ? text : text.replaceAll(apiKey, '[key]');
    // Anything shorter is no credential, and would match the message's own words.
    return typeof secret === 'string' && secret.length >= 16 ? safe.replaceAll(secret, '[token]') : safe;
  }
}
