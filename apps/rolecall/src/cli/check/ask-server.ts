import { isIPv6 } from 'node:net';
import type { CheckResponse } from '#permissions';
import { DEV_KEY } from '../../config/api-key.js';
import { withEnvFile } from '../../config/env-file.js';
import type { Environment } from '../../config/load-config.js';

const TIMEOUT_MS = 10_000;

function given(env: Environment, variable: string): string | undefined {
  return env[variable]?.trim() || undefined;
}

function addressOf(env: Environment): string {
  const host = given(env, 'HOST') ?? '127.0.0.1';
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : isIPv6(host) ? `[${host}]` : host;
  return given(env, 'ROLECALL_URL') ?? `http://${reachable}:${given(env, 'PORT') ?? 8080}`;
}

function keyOf(env: Environment): string {
  const listed = /^[^:,]*:[^:,]*:([^,]+)/.exec(given(env, 'ROLECALL_API_KEYS') ?? '')?.[1]?.trim();
  const key = given(env, 'ROLECALL_API_KEY') ?? listed ?? DEV_KEY;
  // fetch would quote a bad header value in its error.
  if (!/^[!-~]+$/.test(key))
    throw new Error('The API key has characters that no key can have. Check ROLECALL_API_KEY.');
  return key;
}

export async function askServer(request: object, url: string | undefined): Promise<CheckResponse> {
  const env = withEnvFile(process.env);
  const base = url ?? addressOf(env);
  if (!/^https?:\/\//.test(base) || !URL.canParse(base)) {
    throw new Error("The server's address must be a URL such as http://127.0.0.1:8080. Check --url and ROLECALL_URL.");
  }
  const { origin, pathname } = new URL(base);
  const response = await fetch(`${origin}${pathname.replace(/\/$/, '')}/v1/check`, {
    method: 'POST',
    headers: { authorization: `Bearer ${keyOf(env)}`, 'content-type': 'application/json' },
    body: JSON.stringify(request),
    redirect: 'error',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((cause: unknown) => {
    throw new Error(`No server answers at ${origin}. Start \`rolecall dev\` or \`rolecall serve\`, or give --url.`, {
      cause,
    });
  });

  const body = (await response.json().catch(() => null)) as (Partial<CheckResponse> & { detail?: string }) | null;
  if (response.ok && typeof body?.allowed === 'boolean') return body as CheckResponse;
  if (response.status === 401)
    throw new Error(`${origin} refused the API key. Set ROLECALL_API_KEY to one of its secrets.`);
  throw new Error(body?.detail ?? `${origin} answered ${response.status}, and not as Rolecall does. Check --url.`);
}
