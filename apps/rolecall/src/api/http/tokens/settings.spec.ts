import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import 'reflect-metadata';
import { afterAll, describe, expect, it } from '@jest/globals';
import { loadConfig } from '../../../config/load-config.js';
import { loadSigner } from './load-signer.js';

const ON = {
  ROLECALL_IDP_ISSUER: 'provider',
  ROLECALL_IDP_AUDIENCE: 'app',
  ROLECALL_IDP_JWKS_URL: 'http://127.0.0.1/jwks',
  ROLECALL_SIGNING_KEY: 'key.pem',
};
const load = (more: object) => loadConfig({ DATABASE_URL: 'postgres://127.0.0.1/app', ...ON, ...more }, { dev: true });
const pem = (key: KeyObject) => String(key.export({ type: key.type === 'public' ? 'spki' : 'pkcs8', format: 'pem' }));

const folder = mkdtempSync(join(tmpdir(), 'rolecall-keys-'));
afterAll(() => rmSync(folder, { recursive: true }));
function saved(name: string, content: string | Buffer) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe('the settings for token exchange', () => {
  it.each(Object.keys(ON))('are refused without %s', (variable) => {
    expect(() => load({ [variable]: undefined })).toThrow(`${variable} is not set`);
  });

  it('are refused when both issuers are the same', () => {
    expect(() => load({ ROLECALL_TOKEN_ISSUER: 'provider' })).toThrow('must differ');
  });

  it('take an RSA key saved as UTF-16, and a public key to publish', async () => {
    const rsa = pem(generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey);
    const config = load({
      ROLECALL_SIGNING_KEY: saved('rsa', Buffer.from(`\ufeff${rsa.replaceAll('\n', '\r\n')}`, 'utf16le')),
      ROLECALL_PUBLISHED_KEYS: saved('next', pem(generateKeyPairSync('ed25519').publicKey)),
    });
    expect((await loadSigner(config)).jwks.keys.map(({ alg }) => alg)).toEqual(['RS256', 'EdDSA']);
  });

  it.each([
    ['no unencrypted PEM private key', pem(generateKeyPairSync('ed25519').publicKey)],
    ['not P-256', pem(generateKeyPairSync('ec', { namedCurve: 'P-384' }).privateKey)],
    ['at least 2048 bits', pem(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey)],
  ])('refuse a bad key, saying "%s"', async (why, content) => {
    await expect(loadSigner(load({ ROLECALL_SIGNING_KEY: saved('bad', content) }))).rejects.toThrow(why);
  });

  it('do not quote a key that was given in place of its path', async () => {
    const key = pem(generateKeyPairSync('ed25519').privateKey);
    const failure = String(await loadSigner(load({ ROLECALL_SIGNING_KEY: key })).catch((error) => error));
    expect(failure).toContain('cannot be read');
    expect(failure).not.toContain('PRIVATE');
  });
});
