import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { run, spawnDev } from '../dev/dev-process.js';
import { ROOT } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { descendantsOf, isAlive } from '../support/processes.js';

describe('the packed package', () => {
  const folder = createTempFolder('pack');
  const unpacked = join(folder.path, 'package');
  afterAll(folder.remove);

  beforeAll(async () => {
    const pack = ['pack', '--ignore-scripts', '--json', '--pack-destination', folder.path];
    const [{ filename }] = JSON.parse((await run('npm', pack, { cwd: ROOT })).stdout);
    await run('tar', ['-xzf', filename], { cwd: folder.path });
  });

  it('holds no tests and no settings', () => {
    const files = readdirSync(unpacked, { recursive: true }) as string[];
    expect(files).toContain('LICENSE');
    expect(files.filter((file) => /\.spec\.|\.fixture\.|\.env$|tsbuildinfo|^test/.test(file))).toEqual([]);
  });

  it('answers a check with only the dependencies that it declares, and stops when npx is stopped', async () => {
    const { bin, dependencies, optionalDependencies } = JSON.parse(
      readFileSync(join(unpacked, 'package.json'), 'utf8'),
    );
    // Links stand in for an install, which would need a registry.
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      const link = join(unpacked, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules', name), link);
    }

    const dev = spawnDev({ npm_config_update_notifier: 'false' }, [
      'npm',
      'exec',
      '--offline',
      '--call',
      `node '${join(unpacked, bin.rolecall)}' dev`,
    ]);
    try {
      await dev.ready();
      expect(await dev.curl()).toEqual({ allowed: true, reason: 'granted' });
      const started = descendantsOf(dev.daemon.pid!);
      dev.daemon.signal('SIGTERM');
      await eventually(() => expect(started.filter(isAlive)).toEqual([]));
    } finally {
      await dev.remove();
    }
  });
});
