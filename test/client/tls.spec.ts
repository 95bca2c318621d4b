import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, it } from '@jest/globals';
import { RolecallClient, RolecallUnavailableError } from '@rolecall/client';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';

it('passes a proxy that wants a client certificate, and trusts only the authority given', async () => {
  const folder = createTempFolder('client-tls');
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
    cwd: folder.path,
    stdio: 'ignore',
  });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder.path, name)));
  await folder.remove();

  const proxy = createServer({ key, cert, ca: cert, requestCert: true }, (_request, response) =>
    response.end('{"allowed":true,"reason":"granted"}'),
  ).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  const options = { url: `https://127.0.0.1:${proxy.address().port}`, apiKey: 'key', retries: 0, timeoutMs: 20_000 };
  const ask = (tls) => new RolecallClient({ ...options, tls }).can({ userId: 'u', permission: 'p' });
  try {
    expect(await ask({ ca: cert, cert, key })).toBe(true);
    await expect(ask({ ca: cert })).rejects.toThrow(RolecallUnavailableError);
    await expect(ask({ cert, key })).rejects.toThrow(/SELF_SIGNED/);
  } finally {
    proxy.close().closeAllConnections();
  }
});
