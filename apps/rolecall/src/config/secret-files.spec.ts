import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { loadConfig } from './load-config.js';

const folder = mkdtempSync(join(tmpdir(), 'rolecall-secrets-'));
afterAll(() => rmSync(folder, { recursive: true }));

function file(content) {
  writeFileSync(join(folder, 'secret'), content);
  return join(folder, 'secret');
}

const load = (env) => loadConfig({ DATABASE_URL: 'postgres://db', ...env });

const SAVERS = [
  (text) => text,
  (text) => `\ufeff${text}`,
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

it('reads the same keys however the file was saved', () => {
  const secrets = fc.uniqueArray(fc.stringMatching(/^[\w:+/=]{1,40}$/), { minLength: 1 });
  const breaks = fc.constantFrom('\n', '\r\n', '\r', ',', ',\n', '\n\n');
  fc.assert(
    fc.property(secrets, breaks, fc.constantFrom(...SAVERS), (list, separator, save) => {
      const path = file(save(list.map((secret, i) => `k${i}:check:${secret}${separator}`).join('')));
      const { apiKeys, apiKeysPath } = load({ ROLECALL_API_KEYS_FILE: path });
      expect(apiKeys).toEqual(list.map((secret, i) => ({ name: `k${i}`, scope: 'check', secret })));
      expect(apiKeysPath).toBe(path);
    }),
    { seed: 7, numRuns: 50 },
  );
});

it.each([
  [() => ({ DATABASE_URL_FILE: file('postgres://hunter2') }), 'DATABASE_URL and DATABASE_URL_FILE are both set'],
  [() => ({ REDIS_URL_FILE: 'redis://:hunter2@host' }), 'REDIS_URL_FILE names a file that does not exist'],
  [() => ({ REDIS_URL_FILE: file('\r\n') }), 'REDIS_URL_FILE names a file that is empty'],
  [() => ({ NATS_URL_FILE: folder }), 'NATS_URL_FILE names a file that is a directory'],
  [() => ({ NATS_URL_FILE: file('hunter2') }), 'NATS_URL_FILE must hold a URL'],
  [() => ({ NATS_URL_FILE: file('x'.repeat(2 ** 20 + 1)) }), 'larger than 1 MiB'],
  [() => ({ REDIS_URL: 'redis://host', ROLECALL_REDIS_CA: 'ca.pem' }), 'REDIS_URL must start with rediss'],
])('names mistake %# and quotes no secret', (env, message) => {
  const attempt = () => load({ ROLECALL_API_KEYS: 'a:check:b', ...env() });
  expect(attempt).toThrow(message);
  expect(attempt).not.toThrow('hunter2');
});

it("leaves production's files and certificates out of `rolecall dev`", () => {
  const env = { DATABASE_URL: 'postgres://db', ROLECALL_API_KEYS_FILE: file('a:check:b'), ROLECALL_TLS_CERT: 'c.pem' };
  const { apiKeys, tlsCertPath } = loadConfig(env, { dev: true });
  expect([apiKeys.map(({ name }) => name), tlsCertPath]).toEqual([['dev'], undefined]);
});
