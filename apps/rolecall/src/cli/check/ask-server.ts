import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isIPv6 } from 'node:net';
import { json } from 'node:stream/consumers';
import type { CheckResponse } from '#permissions';
import { DEV_KEY } from '../../config/api-key.js';
import { type CertificateFiles, loadCertificates } from '../../config/certificates.js';
import { withEnvFile } from '../../config/env-file.js';
import type { Environment } from '../../config/environment.js';
import { givenSecret as secret } from '../../config/secret-files.js';

const TIMEOUT_MS = 10_000;

function given(env: Environment, variable: string): string | undefined {
  return env[variable]?.trim() || undefined;
}

function addressOf(env: Environment): string {
  const host = given(env, 'HOST') ?? '127.0.0.1';
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : isIPv6(host) ? `[${host}]` : host;
  return (
    given(env, 'ROLECALL_URL') ??
    `${given(env, 'ROLECALL_TLS_CERT') ? 'https' : 'http'}://${reachable}:${given(env, 'PORT') ?? 8080}`
  );
}

function keyOf(env: Environment): string {
  const first = (): string | undefined =>
    /^[^:,]*:[^:,]*:([^,\n]+)/.exec(secret(env, 'ROLECALL_API_KEYS') ?? '')?.[1]?.trim();
  const key = secret(env, 'ROLECALL_API_KEY') ?? first() ?? DEV_KEY;
  if (!/^[ -~]+$/.test(key))
    throw new Error('The API key has characters that no key can have. Check ROLECALL_API_KEY.');
  return key;
}

function filesOf(env: Environment): CertificateFiles {
  const file = (variable: string): [string, string | undefined] => [variable, given(env, variable)];
  return { ca: file('ROLECALL_CA'), cert: file('ROLECALL_CLIENT_CERT'), key: file('ROLECALL_CLIENT_KEY') };
}

function describeUnreached(origin: string, { code = '', message }: NodeJS.ErrnoException): string {
  if (code === 'EPROTO') return `${origin} does not speak TLS. Check --url and ROLECALL_URL.`;
  if (/CERT|TLS|SSL|SIGNATURE/.test(code)) return `TLS with ${origin} failed: ${message}. Check ROLECALL_CA and --url.`;
  return `No server answers at ${origin}. Start \`rolecall dev\` or \`rolecall serve\`, or give --url.`;
}

export async function askServer(request: object, url: string | undefined): Promise<CheckResponse> {
  const env = withEnvFile(process.env);
  const base = url ?? addressOf(env);
  if (!/^https?:\/\//.test(base) || !URL.canParse(base)) {
    throw new Error("The server's address must be a URL such as http://127.0.0.1:8080. Check --url and ROLECALL_URL.");
  }
  const { origin, pathname } = new URL(base);
  const tls = origin.startsWith('https:') ? loadCertificates(filesOf(env)) : {};
  const headers = { authorization: `Bearer ${keyOf(env)}`, 'content-type': 'application/json' };
  const target = `${origin}${pathname.replace(/\/$/, '')}/v1/check`;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = { ...tls, method: 'POST', headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) };
    (origin.startsWith('https:') ? https : http)
      .request(target, options, resolve)
      .on('error', reject)
      .end(JSON.stringify(request));
  }).catch((cause: unknown) => {
    throw new Error(describeUnreached(origin, cause as NodeJS.ErrnoException), { cause });
  });

  const body = (await json(response).catch(() => null)) as (Partial<CheckResponse> & { detail?: string }) | null;
  if (response.statusCode === 200 && typeof body?.allowed === 'boolean') return body as CheckResponse;
  if (response.statusCode === 401 && body?.detail?.includes('client certificate'))
    throw new Error(`${body.detail} Set ROLECALL_CLIENT_CERT and ROLECALL_CLIENT_KEY.`);
  if (response.statusCode === 401)
    throw new Error(`${origin} refused the API key. Set ROLECALL_API_KEY to one of its secrets.`);
  throw new Error(
    body?.detail ?? `${origin} answered ${String(response.statusCode)}, and not as Rolecall does. Check --url.`,
  );
}
