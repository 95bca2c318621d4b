import { isIP } from 'node:net';
import {
  checkServerIdentity,
  type ConnectionOptions as TlsOptions,
  createSecureContext,
  type PeerCertificate,
} from 'node:tls';
import { type Authenticator, type ConnectionOptions, credsAuthenticator } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { natsOptions } from '#changes';
import { type CertificateFiles, loadCertificates } from './certificates.js';
import type { Config } from './config.js';
import { readSecretFile } from './secret-files.js';

const hostOf = (url: string): string => new URL(url).hostname.replace(/^\[|\]$/g, '');

/** Undefined unless `REDIS_URL` asks for TLS. Throws if a file is unfit. */
export function redisTls(
  { redisUrl, redisCaPath, redisCertPath, redisKeyPath }: Config,
  log?: Logger,
): TlsOptions | undefined {
  if (!redisUrl?.startsWith('rediss')) return undefined;
  const files: CertificateFiles = {
    ca: ['ROLECALL_REDIS_CA', redisCaPath],
    cert: ['ROLECALL_REDIS_CERT', redisCertPath],
    key: ['ROLECALL_REDIS_KEY', redisKeyPath],
  };
  // ioredis sends no server name, which hosted services route by. The nodes of a cluster each have their own.
  const host = redisUrl.startsWith('rediss:') ? hostOf(redisUrl) : undefined;
  return withCertificates(host && !isIP(host) ? { servername: host } : {}, files, log);
}

/** Servers, credentials and TLS. Throws if a file is unfit. */
export function natsConnection(urls: string, config: Config, log?: Logger): ConnectionOptions {
  const { natsCaPath, natsCertPath, natsKeyPath, natsCredsPath } = config;
  const options = natsOptions(urls);
  const files: CertificateFiles = {
    ca: ['ROLECALL_NATS_CA', natsCaPath],
    cert: ['ROLECALL_NATS_CERT', natsCertPath],
    key: ['ROLECALL_NATS_KEY', natsKeyPath],
  };
  if (options.tls ?? natsCaPath ?? natsCertPath) {
    const tls = withCertificates({ checkServerIdentity: natsIdentity(urls.split(',').map(hostOf)) }, files, log);
    // The client hands these on to Node, though its type lists only a few.
    options.tls = tls as ConnectionOptions['tls'];
  }
  if (natsCredsPath !== undefined) {
    const current = rereading(() => loadCreds(natsCredsPath), log);
    options.authenticator = (nonce) => current()(nonce);
  }
  return options;
}

/** The client names no host when it dials an IP address, and Node would then look for "localhost" in the certificate. */
function natsIdentity(hosts: readonly string[]): (name: string, certificate: PeerCertificate) => Error | undefined {
  const unnamed = hosts.filter((host) => isIP(host) || host === 'localhost');
  return (name, certificate) => {
    const candidates = name !== 'localhost' ? [name] : unnamed.length > 0 ? unnamed : hosts;
    const failures = candidates.map((host) => checkServerIdentity(host, certificate));
    return failures.includes(undefined) ? undefined : failures[0];
  };
}

function loadCreds(path: string): Authenticator {
  const authenticator = credsAuthenticator(Buffer.from(`${readSecretFile('ROLECALL_NATS_CREDS', path)}\n`));
  try {
    authenticator('trial');
  } catch (cause) {
    throw new Error('ROLECALL_NATS_CREDS is not a credentials file with a user JWT and its seed.', { cause });
  }
  return authenticator;
}

/** Both clients copy their TLS options for each connection, so a getter gives each the files as they are then. */
function withCertificates(options: TlsOptions, files: CertificateFiles, log: Logger | undefined): TlsOptions {
  if (Object.values(files).every(([, path]) => path === undefined)) return options;
  const get = rereading(() => createSecureContext(loadCertificates(files)), log);
  return Object.defineProperty(options, 'secureContext', { enumerable: true, get });
}

/** The first load may throw. After that, a failure gives the last good value, and is logged once. */
function rereading<Value>(load: () => Value, log: Logger | undefined): () => Value {
  let value = load();
  let logged: string | undefined;
  return () => {
    try {
      value = load();
      logged = undefined;
    } catch (error) {
      const { message } = error as Error;
      if (message !== logged)
        log?.error({ mistakes: [message] }, 'A renewed file cannot be used, so the previous one is');
      logged = message;
    }
    return value;
  };
}
