import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { Config } from './config.js';
import { readSecretFile } from './secret-files.js';

const PARTS = ['cert', 'key', 'ca'] as const;

type Part = (typeof PARTS)[number];

/** Each file with the variable that names it, which is what an error blames. */
export type CertificateFiles = Readonly<Record<Part, readonly [variable: string, path: string | undefined]>>;

/** As PEM text. */
export type Certificates = Partial<Record<Part, string>>;

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g;

export function serverFiles(config: Config): CertificateFiles {
  return {
    cert: ['ROLECALL_TLS_CERT', config.tlsCertPath],
    key: ['ROLECALL_TLS_KEY', config.tlsKeyPath],
    ca: ['ROLECALL_TLS_CLIENT_CA', config.tlsClientCaPath],
  };
}

/** Throws unless the files are fit for use. Node would take an authority that is no certificate without a word. */
export function loadCertificates(files: CertificateFiles, read: typeof readSecretFile = readSecretFile): Certificates {
  const loaded: Certificates = {};
  for (const part of PARTS) {
    const [variable, path] = files[part];
    if (path !== undefined) loaded[part] = read(variable, path);
  }
  const { cert, key, ca } = loaded;
  const [[certName], [keyName], [caName]] = [files.cert, files.key, files.ca];
  if (ca !== undefined) firstCertificate(caName, ca);
  if (cert === undefined && key === undefined) return loaded;
  if (cert === undefined || key === undefined) throw new Error(`Set both ${certName} and ${keyName}, or neither.`);

  const leaf = firstCertificate(certName, cert);
  if (!leaf.checkPrivateKey(privateKey(keyName, key))) {
    throw new Error(`${keyName} is not the key of the first certificate in ${certName}.`);
  }
  if (Date.parse(leaf.validTo) < Date.now()) throw new Error(`${certName} expired on ${leaf.validTo}. Renew it.`);
  try {
    createSecureContext(loaded);
  } catch (cause) {
    throw new Error(`${certName} cannot be used: ${(cause as Error).message}.`, { cause });
  }
  return loaded;
}

/** All of them must parse: a chain that was cut short would fail only at the callers. */
function firstCertificate(variable: string, text: string): X509Certificate {
  let first: X509Certificate | undefined;
  try {
    [first] = (text.match(CERTIFICATE) ?? []).map((pem) => new X509Certificate(pem));
  } catch (cause) {
    throw new Error(`${variable} holds a damaged certificate.`, { cause });
  }
  if (!first) throw new Error(`${variable} holds no PEM certificate ("BEGIN CERTIFICATE").`);
  return first;
}

function privateKey(variable: string, text: string): KeyObject {
  if (/BEGIN ENCRYPTED|4,ENCRYPTED/.test(text)) {
    throw new Error(`${variable} is encrypted. Decrypt it with \`openssl pkey\`.`);
  }
  try {
    return createPrivateKey(text);
  } catch (cause) {
    throw new Error(`${variable} holds no PEM private key.`, { cause });
  }
}
