import { chmodSync, readdirSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { cleanEnv, ROOT } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { descendantsOf, isAlive } from '../support/processes.js';

describe('the example', () => {
  it('refuses staff, lets an admin approve until demoted, shrinks a list after a revoke, and leaves nothing behind', async () => {
    const tmp = createTempFolder('example-test');
    chmodSync(tmp.path, 0o755);
    const example = new Daemon({
      command: 'npm',
      // The tests run after a build, which `preexample` would repeat under the other specs' feet.
      args: ['run', '--silent', '--ignore-scripts', 'example'],
      cwd: ROOT,
      env: cleanEnv({ TMPDIR: tmp.path, DATABASE_URL: 'must not be used', npm_config_update_notifier: 'false' }),
      stopSignal: 'SIGTERM',
    });
    const started = new Set<number>();
    try {
      await example.waitUntil(() => example.output.includes('Leave API'));
      for (const pid of descendantsOf(example.pid!)) started.add(pid);
      const code = await example.waitForExit();

      expect({ code, output: example.output }).toEqual({ code: 0, output: expect.stringContaining('as expected') });
      expect(example.output.match(/\d{3} .*(approve|demotes).*/g)).toEqual([
        '401  a visitor tries to approve the first request',
        '403  demo-staff tries to approve the first request',
        '200  demo-admin approves the first request',
        '200  demo-owner demotes demo-admin to staff',
        '403  demo-admin tries to approve the second request',
        '200  demo-owner approves the second request',
      ]);
      expect(example.output.match(/\d{3} .*(lists|open|removes).*|(?<= {9})Demo.*/g)).toEqual([
        '200  demo-owner lists /documents',
        'Demo notes, Demo salaries, Demo plan, Demo holidays',
        '200  demo-staff lists /documents',
        'Demo notes, Demo plan, Demo holidays',
        '200  demo-staff lists /documents?search=la',
        'Demo plan',
        '200  demo-staff opens "Demo plan"',
        '403  demo-staff tries to open "Demo salaries"',
        '403  demo-staff tries to open a document that does not exist',
        '200  demo-owner removes demo-staff from Launch',
        '200  demo-staff lists /documents',
        'Demo notes, Demo holidays',
        '403  demo-staff tries to open "Demo plan"',
      ]);
      expect(example.output).toMatch(findBinary('nats-server') ? /^NATS +nats:/m : /^NATS +none.*triggers/m);
      expect(started.size).toBeGreaterThan(2);
      await eventually(() => expect([...started].filter(isAlive)).toEqual([]));
      expect(readdirSync(tmp.path).filter((name) => name.startsWith('rolecall-'))).toEqual([]);
    } finally {
      await example.stop();
      await tmp.remove();
    }
  }, 120_000);
});
