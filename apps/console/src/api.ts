import type { Status } from '@rolecall/client';

export type Values = Partial<Record<string, string>>;
export type ReplicaStatus = Required<Omit<Status, 'problem' | 'caveat'>> & Status;
export type Buckets = Status['counters']['checkDuration'];

const TIMEOUT_MS = 10_000;

export function queryOf(values: Values): string {
  const entries = Object.entries(values).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return entries.length === 0 ? '' : `?${new URLSearchParams(entries).toString()}`;
}

export function segment(id: string): string {
  if (id === '.' || id === '..') throw new Error(`A browser cannot put the id "${id}" in an address.`);
  return encodeURIComponent(id);
}

export class Api {
  constructor(
    private readonly key: string,
    private readonly onRefused: () => void,
  ) {}

  get<T>(path: string, query: Values = {}): Promise<T> {
    return this.send('GET', path + queryOf(query));
  }

  async send<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch(`../v1/${path}`, {
      method,
      headers: { authorization: `Bearer ${this.key}`, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new Error('Rolecall did not answer. Check that it is running and can be reached.');
    });
    const answer = (await response.json().catch(() => undefined)) as { detail?: string } | undefined;
    if (response.ok && answer) return answer as T;
    if (response.status === 401) this.onRefused();
    throw new Error(
      answer?.detail ?? `The answer (HTTP ${response.status}) did not come from Rolecall. Check the proxy.`,
    );
  }
}
