import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { createSigner, serveKeys } from '../../libs/client/src/tokens/issuer.fixture.js';

/** An identity provider, and the settings that make a replica trust it. */
export async function startProvider() {
  const { jwk, sign } = await createSigner('provider');
  const keys = await serveKeys([jwk]);
  const folder = createTempFolder('client-tokens');
  const path = join(folder.path, 'signing.pem');
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  writeFileSync(path, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  const iat = Math.floor(Date.now() / 1000);
  return {
    env: {
      ROLECALL_IDP_ISSUER: 'provider',
      ROLECALL_IDP_AUDIENCE: 'app',
      ROLECALL_IDP_JWKS_URL: keys.url,
      ROLECALL_SIGNING_KEY: path,
    },
    signIn: (sub) => sign({ iss: 'provider', aud: 'app', sub, iat, exp: iat + 3600 }),
    stop: () => (keys.close(), folder.remove()),
  };
}
