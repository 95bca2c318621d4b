import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { ROOT, runCli } from '../support/cli.js';
import { PEERS } from '../support/peers.js';

function node(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 55_000,
  });
  return { status, stdout, stderr };
}

describe('the built client', () => {
  const folder = createTempFolder('client-types');
  afterAll(folder.remove);

  it("has the server's types, and compiles no mistyped name", async () => {
    const generated = join(folder.path, 'generated');
    const sources = join(ROOT, 'test/client/types');
    const drizzle = join(PEERS, 'node_modules/drizzle-orm');
    mkdirSync(generated);
    const types = await runCli(['policy', 'types', join(ROOT, 'policies/default.yaml')]);
    writeFileSync(join(generated, 'permissions.ts'), types.stdout);
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'NodeNext',
      lib: ['ES2023'],
      types: [],
      rootDirs: [sources, generated],
      paths: { 'drizzle-orm': [join(drizzle, 'index.d.ts')], 'drizzle-orm/*': [join(drizzle, '*/index.d.ts')] },
    };
    writeFileSync(join(folder.path, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: [sources] }));
    expect(node('node_modules/typescript/bin/tsc', '-p', folder.path)).toMatchObject({ status: 0, stdout: '' });
  });

  it('guards a route, and knows an outage, when one process loads both builds', () => {
    expect(node('test/client/mixed-builds.mjs')).toMatchObject({ stdout: '{"distinct":true,"statuses":[503,503]}' });
  });

  it('gives a browser build a client that says why it cannot be made', () => {
    const { stderr } = node('--conditions=browser', '-e', "new (require('@rolecall/client').RolecallClient)({})");
    expect(stderr).toContain('must not run in a browser');
  });
});
