import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { run } from '../dev/dev-process.js';
import { cleanEnv, ROOT } from '../support/cli.js';

interface Project {
  /** The folder under libs/. */
  lib: string;
  /** The optional peers that the user has installed. */
  peers: string[];
  /** Dependencies kept out of reach, which these entry points must not load. */
  without?: string[];
  /** A function that each entry point exports. */
  entries: Record<string, string>;
}

const PROJECTS: Record<string, Project> = {
  'the client alone': {
    lib: 'client',
    peers: [],
    without: ['jose'],
    entries: { '@rolecall/client': 'RolecallClient' },
  },
  'the client with tokens': { lib: 'client', peers: [], entries: { '@rolecall/client/tokens': 'TokenAuthority' } },
  'the client with frameworks': {
    lib: 'client',
    peers: ['@nestjs/common', 'express', '@types/express', 'fastify', 'react', '@types/react'],
    without: ['jose'],
    entries: {
      '@rolecall/client/nest': 'RequirePermission',
      '@rolecall/client/express': 'requirePermission',
      '@rolecall/client/fastify': 'requirePermission',
      '@rolecall/client/react': 'useCan',
    },
  },
  'the plugin': { lib: 'better-auth', peers: [], entries: { '@rolecall/better-auth': 'rolecall' } },
};

describe('the published packages', () => {
  const folder = createTempFolder('packages');
  const home = (project: string) => join(folder.path, project);
  const installed = (project: string) => join(home(project), 'node_modules/@rolecall', PROJECTS[project]!.lib);
  /** What npm installs with the package: its dependencies, and the peers that are not optional. */
  function dependencies(project: string) {
    const manifest = JSON.parse(readFileSync(join(installed(project), 'package.json'), 'utf8'));
    return Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
      (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
    );
  }
  afterAll(folder.remove);

  beforeAll(async () => {
    const pack = ['pack', '--workspaces', '--ignore-scripts', '--pack-destination', folder.path];
    await run('npm', pack, { cwd: ROOT });
    const tarballs = readdirSync(folder.path);

    for (const [project, { lib, peers, without = [] }] of Object.entries(PROJECTS)) {
      const tarball = tarballs.find((name) => name.startsWith(`rolecall-${lib}-`))!;
      mkdirSync(installed(project), { recursive: true });
      await run('tar', ['-xzf', join(folder.path, tarball), '--strip-components=1'], { cwd: installed(project) });
      // Links stand in for downloads, which would need a registry. Nothing undeclared is within reach.
      for (const name of [...dependencies(project), ...peers].filter((name) => !without.includes(name))) {
        const link = join(home(project), 'node_modules', name);
        mkdirSync(dirname(link), { recursive: true });
        symlinkSync(join(ROOT, 'node_modules', name), link);
      }
    }
  });

  it.each(['the client alone', 'the plugin'])('%s holds its build, a README and the licence', (project) => {
    expect(readdirSync(installed(project)).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
    const files = readdirSync(installed(project), { recursive: true }) as string[];
    expect(files.filter((file) => /\.spec\.|\.fixture\.|tsbuildinfo/.test(file))).toEqual([]);
  });

  it('need nothing but jose and, for the plugin, Better Auth and a NATS client', () => {
    expect(dependencies('the client alone')).toEqual(['jose']);
    expect(dependencies('the plugin').sort()).toEqual([
      '@better-auth/core',
      '@nats-io/transport-node',
      'better-auth',
      'zod',
    ]);
  });

  it.each(Object.entries(PROJECTS))('%s loads from ESM and from CommonJS', async (project, { entries }) => {
    const script = `(async () => {
      for (const [entry, name] of ${JSON.stringify(Object.entries(entries))}) {
        const esm = await import(entry);
        const cjs = require(entry);
        console.log(entry, typeof esm[name], typeof cjs[name], require('node:util').types.isModuleNamespaceObject(cjs));
      }
    })()`;
    const { stdout } = await run(process.execPath, ['--eval', script], { cwd: home(project), env: cleanEnv() });
    expect(stdout.trim().split('\n')).toEqual(Object.keys(entries).map((entry) => `${entry} function function false`));
  });

  it('have types for both module systems', async () => {
    const files = Object.entries(PROJECTS).flatMap(([project, { entries }]) => {
      // An export whose type were `any` would leave the expected error unused, which is itself an error.
      const source = Object.entries(entries).map(
        ([entry, name], index) => `import { ${name} as entry${index} } from '${entry}';
          // @ts-expect-error
          export const typed${index}: number = entry${index};`,
      );
      return ['use.mts', 'use.cts'].map((name) => {
        writeFileSync(join(home(project), name), source.join('\n'));
        return join(home(project), name);
      });
    });
    // Under node16, unlike nodenext, CommonJS may not borrow the types of an ES module.
    const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'node16'];
    const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), ...options, ...files];
    const { code = 0, stdout } = await run(process.execPath, tsc, { cwd: folder.path }).catch((error) => error);
    expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
  });
});
