import { chownSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { createTables, insertMember, insertOrganization, insertUser, runSql } from '../support/schema.js';
import { startNats, startPostgres, startRedis } from '../support/servers.js';
import { certificate } from './authority.js';

export const PASSWORD = 'p@ss/word-of-the-test';

/** Postgres, Redis and NATS that each insist on TLS, a client certificate and a password. */
export async function startWorld() {
  const folder = createTempFolder('tls');
  const ca = certificate(folder.path, 'ca');
  const otherCa = certificate(folder.path, 'other-ca');
  const server = certificate(folder.path, 'server', ca);
  const client = certificate(folder.path, 'client', ca);
  const stranger = certificate(folder.path, 'stranger', otherCa);
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder.path, name), content);
    return join(folder.path, name);
  };

  const redisPort = await freePort();
  const [postgres, redis, nats] = await Promise.all([
    startPostgres(),
    startRedis({
      args: [
        '--port',
        '0',
        '--tls-port',
        String(redisPort),
        '--requirepass',
        PASSWORD,
        '--tls-ca-cert-file',
        ca.certPath,
        '--tls-cert-file',
        server.certPath,
        '--tls-key-file',
        server.keyPath,
      ],
    }),
    startNats({
      args: [
        '--tlsverify',
        '--tlscacert',
        ca.certPath,
        '--tlscert',
        server.certPath,
        '--tlskey',
        server.keyPath,
        '--user',
        'app',
        '--pass',
        PASSWORD,
      ],
    }),
  ]);

  const { url, dataDir } = postgres;
  await createTables(url);
  await Promise.all([insertUser(url, 'user'), insertOrganization(url, 'org')]);
  await insertMember(url, 'user', 'org', 'owner');
  await runSql(url, `create role app superuser login password '${PASSWORD}'`);
  const hba = 'host all postgres 127.0.0.1/32 trust\nhostssl all app 127.0.0.1/32 scram-sha-256 clientcert=verify-ca\n';
  const { uid, gid } = statSync(dataDir);
  for (const [name, content] of Object.entries({
    'server.crt': server.cert,
    'server.key': server.key,
    'ca.crt': ca.cert,
    'pg_hba.conf': hba,
  })) {
    writeFileSync(join(dataDir, name), content, { mode: 0o600 });
    chownSync(join(dataDir, name), uid, gid);
  }
  for (const sql of ['alter system set ssl = on', `alter system set ssl_ca_file = 'ca.crt'`, 'select pg_reload_conf()'])
    await runSql(url, sql);

  const settings = ({ host = '127.0.0.1', trusted = ca, password = PASSWORD } = {}) => {
    const login = `${encodeURIComponent(password)}@${host}`;
    const ssl = `sslmode=verify-full&sslrootcert=${trusted.certPath}&sslcert=${client.certPath}&sslkey=${client.keyPath}`;
    return {
      DATABASE_URL: `postgres://app:${login}:${postgres.port}/postgres?${ssl}`,
      REDIS_URL: `rediss://:${login}:${redisPort}`,
      NATS_URL: `tls://app:${login}:${nats.port}`,
      ROLECALL_REDIS_CA: trusted.certPath,
      ROLECALL_REDIS_CERT: client.certPath,
      ROLECALL_REDIS_KEY: client.keyPath,
      ROLECALL_NATS_CA: trusted.certPath,
      ROLECALL_NATS_CERT: client.certPath,
      ROLECALL_NATS_KEY: client.keyPath,
    };
  };
  await eventually(() => runSql(settings().DATABASE_URL, 'select'));

  return {
    ...{ folder: folder.path, ca, otherCa, server, client, stranger, nats, write, settings },
    async stop() {
      await Promise.all([postgres.stop(), redis.stop(), nats.stop()]);
      await folder.remove();
    },
  };
}

/** A POST if there is a body. On a connection of its own, unless an agent is given. */
export function ask(url: string, { body, secret, ...options }: Record<string, unknown>) {
  const headers = { authorization: `Bearer ${secret}`, 'content-type': 'application/json' };
  return new Promise((resolve, reject) => {
    const sent = request(url, { agent: false, method: body ? 'POST' : 'GET', headers, ...options }, (response) => {
      const connection = {
        status: response.statusCode,
        reused: sent.reusedSocket,
        resumed: response.socket.isSessionReused(),
        serverName: response.socket.getPeerCertificate().subject?.CN,
      };
      void json(response)
        .catch(() => undefined)
        .then((answer) => resolve({ ...connection, body: answer }));
    });
    sent.on('error', reject).end(body && JSON.stringify(body));
  });
}
