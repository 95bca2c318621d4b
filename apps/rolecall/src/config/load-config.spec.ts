import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { withEnvFile } from './env-file.js';
import { ConfigError, loadConfig } from './load-config.js';
import { SETTINGS } from './setting.js';

const MINIMAL = { DATABASE_URL: 'postgres://app@db.test/app', ROLECALL_API_KEYS: 'api:check:s3cret' };

function mistakes(env) {
  try {
    loadConfig({ ...MINIMAL, ...env });
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return error.mistakes;
    throw error;
  }
}

describe('loadConfig', () => {
  it('gives the documented defaults, and counts an empty variable as unset', () => {
    const config = loadConfig({ ...MINIMAL, PORT: '', REDIS_URL: ' ' });
    expect(config).toMatchObject({ host: '127.0.0.1', port: 8080, grpcPort: 50051, logLevel: 'info' });
    expect(config).toMatchObject({ cacheTtlMs: 300_000, maxStalenessMs: 1000, staleIfErrorMs: 0 });
    expect(config.redisUrl).toBeUndefined();
  });

  it.each([
    ['250ms', 250],
    ['1.1s', 1100],
    ['2h', 7_200_000],
    ['0', 0],
  ])('reads the duration %s', (text, ms) => {
    expect(loadConfig({ ...MINIMAL, ROLECALL_STALE_IF_ERROR: text }).staleIfErrorMs).toBe(ms);
  });

  it('accepts a socket URL, a NATS cluster and a secret with colons', () => {
    const config = loadConfig({
      DATABASE_URL: 'postgresql://app:pw@/app?host=/run/postgresql',
      NATS_URL: 'nats://a.test:4222, tls://b.test',
      ROLECALL_API_KEYS: 'api:check:a:b:c, ops:admin:x,',
    });
    expect(config.natsUrl).toBe('nats://a.test:4222,tls://b.test');
    expect(config.apiKeys).toEqual([
      { name: 'api', scope: 'check', secret: 'a:b:c' },
      { name: 'ops', scope: 'admin', secret: 'x' },
    ]);
  });

  it.each([
    ['DATABASE_URL', ''],
    ['DATABASE_URL', 'mysql://db.test/app'],
    ['NATS_URL', 'nats://a.test,b.test'],
    ['HOST', 'localhost:8080'],
    ['PORT', '65536'],
    ['PORT', '0x50'],
    ['PORT', '50051'],
    ['ROLECALL_CACHE_TTL', '300'],
    ['ROLECALL_MAX_STALENESS', '49ms'],
    ['ROLECALL_SHUTDOWN_TIMEOUT', '30d'],
    ['ROLECALL_SUBJECT_MEMBER_ADDED', 'auth.*'],
    ['ROLECALL_SUBJECT_MEMBER_ADDED', 'auth..added'],
    ['ROLECALL_SUBJECT_MEMBER_ADDED', 'auth.member.removed'],
    ['ROLECALL_SUBJECT_MEMBER_ADDED', 'rolecall.v1.check'],
    ['ROLECALL_SUBJECT_RESOURCE_CHANGED', 'auth.user.changed'],
    ['ROLECALL_API_KEYS', ''],
    ['ROLECALL_API_KEYS', 'api:root:x'],
    ['ROLECALL_API_KEYS', 'api:check:'],
    ['ROLECALL_API_KEYS', 'api:check:x,api:admin:y'],
    ['ROLECALL_API_KEYS', 'api:check:x,ops:admin:x'],
    ['ROLECALL_API_KEYS', 'api:check:rolecall-dev-key'],
  ])('refuses %s=%s', (variable, value) => {
    expect(mistakes({ [variable]: value })).toEqual([expect.stringContaining(variable)]);
  });

  it('lets another event have the default subject of resources, which may not be in use', () => {
    const config = loadConfig({ ...MINIMAL, ROLECALL_SUBJECT_USER_CHANGED: 'auth.resource.changed' });
    expect(config.subjectUserChanged).toBe('auth.resource.changed');
  });

  it('names every mistake at once and quotes no value', () => {
    const env = {
      DATABASE_URL: 'postgre://app:hunter2@db.test',
      REDIS_URL: 'hunter2',
      PORT: 'hunter2',
      LOG_LEVEL: 'hunter2',
      ROLECALL_API_KEYS: 'hunter2,hunter2:hunter2:hunter2',
    };
    const text = mistakes(env).join('\n');
    for (const name of [...Object.keys(env), 'entry 1', 'entry 2']) expect(text).toContain(name);
    expect(text).not.toContain('hunter2');
  });

  it('needs no keys for development or for a command that does not serve', () => {
    const env = { DATABASE_URL: MINIMAL.DATABASE_URL };
    for (const given of [env, MINIMAL]) {
      expect(loadConfig(given, { dev: true }).apiKeys).toEqual([
        { name: 'dev', scope: 'admin', secret: 'rolecall-dev-key' },
      ]);
    }
    expect(loadConfig(env, { serving: false }).apiKeys).toEqual([]);
  });

  it('blames only the variable that holds arbitrary text', () => {
    const variables = fc.constantFrom(...[...SETTINGS.values()].map((spec) => spec.variable));
    fc.assert(
      fc.property(variables, fc.string({ unit: 'binary' }), (variable, value) =>
        mistakes({ [variable]: value }).every((mistake) => mistake.includes(variable)),
      ),
      { seed: 2 },
    );
  });
});

describe('withEnvFile', () => {
  const folder = mkdtempSync(join(tmpdir(), 'rolecall-env-'));
  const path = join(folder, '.env');
  const text = '\ufeffA=file\r\n# note\r\nB="two words"\r\nC=file\r\n';
  afterAll(() => rmSync(folder, { recursive: true }));

  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-16LE', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
  ])('reads %s with a BOM and CRLF, under the environment', (_name, bytes) => {
    writeFileSync(path, bytes);
    expect(withEnvFile({ A: '', C: 'env' }, path)).toEqual({ A: 'file', B: 'two words', C: 'env' });
  });

  it('does without the file', () => {
    expect(withEnvFile({ A: 'env' }, join(folder, 'absent'))).toEqual({ A: 'env' });
  });
});
