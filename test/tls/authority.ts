import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const NEW_KEY = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ');

/** Self-signed, and so an authority, unless an issuer is given. */
export function certificate(folder: string, name: string, issuer?: { certPath; keyPath }, names = 'IP:127.0.0.1') {
  const [certPath, keyPath] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
  const signing = issuer
    ? [
        '-CA',
        issuer.certPath,
        '-CAkey',
        issuer.keyPath,
        '-addext',
        `subjectAltName=${names}`,
        '-addext',
        'basicConstraints=CA:FALSE',
      ]
    : [];
  execFileSync('openssl', [...NEW_KEY, '-subj', `/CN=${name}`, '-keyout', keyPath, '-out', certPath, ...signing], {
    stdio: 'pipe',
  });
  return { certPath, keyPath, cert: readFileSync(certPath), key: readFileSync(keyPath) };
}
