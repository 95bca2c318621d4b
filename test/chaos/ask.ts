import { Agent, request } from 'node:http';
import { CHECK_KEY } from '../support/replica.js';
import { stateOf } from './keys.js';

export const DEADLINE_MS = 5000;

/** The state that a replica answered, or why it gave none. */
export type Reply = string | { error: string };

// `fetch` costs several times the CPU, which the replicas would then lack.
const agent = new Agent({ keepAlive: true, maxFreeSockets: 32, scheduling: 'fifo' });

export const closeConnections = () => agent.destroy();

export function failureOf(error: unknown): Reply {
  const { code, message } = error as NodeJS.ErrnoException;
  return { error: code ?? message };
}

/** One reply for each check. A single one is asked with `/v1/check`, and more with `/v1/check/batch`. */
export async function ask(port: number, checks: object[], strong: boolean): Promise<Reply[]> {
  const consistency = strong ? 'strong' : 'bounded';
  const single = checks.length === 1;
  try {
    const body = single
      ? await post(port, '/v1/check', { ...checks[0], consistency })
      : await post(port, '/v1/check/batch', { checks, consistency });
    const results = single ? [JSON.parse(body)] : JSON.parse(body).results;
    return checks.map((_, index) => {
      const result = results[index];
      return result.error && result.allowed === false ? { error: result.error.code } : stateOf(result);
    });
  } catch (error) {
    return new Array(checks.length).fill(failureOf(error));
  }
}

export function post(port: number, path: string, body: object): Promise<string> {
  return new Promise((resolve, reject) => {
    const headers = { authorization: `Bearer ${CHECK_KEY}`, 'content-type': 'application/json' };
    const call = request({ host: '127.0.0.1', port, path, method: 'POST', headers, agent }, (response) => {
      let text = '';
      response.setEncoding('utf8').on('error', reject);
      response.on('data', (chunk: string) => (text += chunk));
      response.on('end', () => {
        if (response.statusCode === 200) resolve(text);
        else reject(new Error(`HTTP ${response.statusCode}`));
      });
    });
    const timer = setTimeout(() => call.destroy(new Error('timeout')), DEADLINE_MS);
    call.on('error', reject).on('close', () => clearTimeout(timer));
    call.end(JSON.stringify(body));
  });
}
