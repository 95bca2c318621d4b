import { connect } from '@nats-io/transport-node';
import { describe, expect, it } from '@jest/globals';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { diagnose } from '../../apps/rolecall/src/cli/doctor/diagnose.js';
import { natsConnection } from '../../apps/rolecall/src/config/peer-options.js';
import { startNats } from '../support/servers.js';
import { certificate } from './authority.js';
import { natsOperator } from './nats-operator.js';

const configOf = (env) => loadConfig({ DATABASE_URL: 'postgres://unused', ...env }, { serving: false });

async function peers(env) {
  const findings = await diagnose(() => configOf(env));
  return ['postgres', 'redis', 'nats'].map((name) => findings.find(({ check }) => check === name));
}

const optionsOf = (env) => natsConnection(env.NATS_URL, configOf(env));
const reach = async (options) => (await connect({ ...options, reconnect: false })).close();

export function peerCases(getWorld) {
  describe('toward Postgres, Redis and NATS', () => {
    it('connects with its own authority, a client certificate and a password', async () => {
      expect((await peers(getWorld().settings())).map(({ level }) => level)).toEqual(['ok', 'ok', 'ok']);
    });

    it.each([
      ['authority', () => ({ trusted: getWorld().otherCa }), /self.signed|unable to verify/],
      ['host name', () => ({ host: 'localhost' }), /does not match certificate/],
      ['password', () => ({ password: 'not-the-word' }), /authentication failed|WRONGPASS|Authorization Violation/],
    ])('refuses a wrong %s, and says so', async (_what, wrong, message) => {
      const findings = await peers(getWorld().settings(wrong()));
      expect(findings).toMatchObject(Array(3).fill({ level: 'error', message: expect.stringMatching(message) }));
      expect(JSON.stringify(findings)).not.toMatch(/word-of-the-test|not-the-word/);
    });

    it('presents a renewed client certificate on the next connection, and keeps it if the next is damaged', async () => {
      const { write, stranger, client, settings } = getWorld();
      const put = ({ cert, key }) => ({
        ROLECALL_NATS_CERT: write('n.crt', cert),
        ROLECALL_NATS_KEY: write('n.key', key),
      });
      const options = optionsOf({ ...settings(), ...put(stranger) });
      await expect(reach(options)).rejects.toThrow();
      put(client);
      await reach(options);
      write('n.crt', 'damaged');
      await reach(options);
    });

    it('logs in to NATS with a token, and does not take "localhost" for an IP address', async () => {
      const { folder, ca } = getWorld();
      const { certPath, keyPath } = certificate(folder, 'named', ca, 'DNS:localhost');
      const nats = await startNats({
        args: ['--auth', 'a-token', '--tls', '--tlscert', certPath, '--tlskey', keyPath],
      });
      const at = (login) =>
        reach(optionsOf({ NATS_URL: `tls://${login}:${nats.port}`, ROLECALL_NATS_CA: ca.certPath }));
      try {
        await at('a-token@localhost');
        await expect(at('another@localhost')).rejects.toThrow(/Authorization Violation/);
        await expect(at('a-token@127.0.0.1')).rejects.toThrow(/does not match certificate/);
      } finally {
        await nats.stop();
      }
    });

    it('logs in to NATS with a credentials file, and never falls back to plain text', async () => {
      const { write, ca } = getWorld();
      const { config, creds } = natsOperator();
      const nats = await startNats({ args: ['--config', write('operator.conf', config)] });
      const using = (text, more = {}) =>
        optionsOf({ NATS_URL: nats.url, ROLECALL_NATS_CREDS: write('user.creds', text), ...more });
      try {
        await reach(using(`\ufeff${creds.replaceAll('\n', '\r\n')}`));
        await expect(reach(using(natsOperator().creds))).rejects.toThrow(/Authorization Violation/);
        await expect(reach(using(creds, { ROLECALL_NATS_CA: ca.certPath }))).rejects.toThrow(/does not support 'tls'/);
        expect(() => using('nonsense')).toThrow('ROLECALL_NATS_CREDS is not a credentials file');
      } finally {
        await nats.stop();
      }
    });
  });
}
