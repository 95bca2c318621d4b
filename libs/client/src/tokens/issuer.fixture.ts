import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

/** A fresh key, and tokens signed with it whose claims and header are exactly those given. */
export async function createSigner(kid, alg = 'ES256') {
  const { privateKey, publicKey } = await generateKeyPair(alg);
  return {
    jwk: { ...(await exportJWK(publicKey)), kid, alg },
    sign: (claims, header = {}) => new SignJWT(claims).setProtectedHeader({ alg, kid, ...header }).sign(privateKey),
  };
}

/** Serves `keys` as they are at each request. */
export async function serveKeys(keys) {
  const served = { keys, status: 200, fetches: 0 };
  const server = createServer((_request, response) => {
    served.fetches++;
    response.writeHead(served.status).end(JSON.stringify({ keys: served.keys }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/jwks`;
  return Object.assign(served, { url, close: () => server.close().closeAllConnections() });
}
