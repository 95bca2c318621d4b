import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { loadConfiguration } from '../../apps/rolecall/src/cli/auth/load-configuration.js';
import { cleanEnv, ROOT, runCli, type Env } from '../support/cli.js';
import { SECRET, type Workspace } from './workspace.js';

const POLICY = { 'policy.yaml': 'version: 1\npermissions: [own]\n' };
const INSTANCE = '{ handler() {}, options: {} }';

const UNUSABLE = [
  ['no-export.ts', `const auth = ${INSTANCE}; export const other = 1;`, 'exports no Better Auth instance'],
  ['two-exports.mjs', `export const a = ${INSTANCE}, b = ${INSTANCE};`, 'several Better Auth instances (a, b)'],
  ['no-plugin.cjs', `module.exports = { auth: ${INSTANCE} };`, 'does not use the organization plugin'],
  [
    'old-plugin.js',
    "export default { handler() {}, options: { plugins: [{ id: 'organization' }] } };",
    'Upgrade Better Auth',
  ],
  ['no-json.ts', 'JSON.parse(process.env.TOKEN);', 'no-json.ts:1: A value is not valid JSON'],
  ['lost-import.ts', "import '@/db';", "It failed in lost-import.ts: Cannot find module '@/db'"],
  ['bad-syntax.ts', `const key = 'x${SECRET}' oops;`, 'bad-syntax.ts:1:'],
];

const built = (name: string) => JSON.stringify(join(ROOT, 'dist/apps/rolecall/src/cli/auth/loader', name));

/** The loader's first steps, on many files in one process: to start one costs far more than to load a file. */
const LOAD_EACH = `
  import { resolve } from 'node:path';
  import { readOrganization } from ${built('access.js')};
  import { Application } from ${built('application.js')};
  const messages = {};
  for (const file of process.argv.slice(1)) {
    await Application.load(resolve(file), { tables: false }).then(readOrganization).catch(({ message }) => (messages[file] = message));
  }
  console.log(JSON.stringify(messages));`;

const diff = (cwd: string, file: string, env: Env = {}) =>
  runCli(['policy', 'diff', 'policy.yaml', '--auth', file, '--json'], { cwd, env });

export function loadingCases(world: () => { workspace: Workspace }) {
  describe('loading a configuration', () => {
    it("runs it with its aliases, its .env and its framework's modules, and shows nothing that it prints", async () => {
      const cwd = world().workspace.app('framework', {
        ...POLICY,
        'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }], } // a comment',
        'tsconfig.app.json': '{ "extends": "./config/base.json" }',
        'config/base.json': '{ "compilerOptions": { "baseUrl": "..", "paths": { "~/*": ["missing/*", "src/*"] } } }',
        '.env': `\uFEFFTOKEN=${SECRET}\r\nFIRST=lost\r\nSECOND=\${FIRST}-too\r\nTHIRD=lost\r\n`,
        '.env.local': 'FIRST=local',
        'src/mail.tsx': "import logo from '~/logo.svg?url'; import './mail.css'; export default <img src={logo} />;",
        'src/seed.sql': 'select 1',
        'src/state.svelte.ts': "export const state = 'no-asset';",
        'src/shared/tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./inner/*"] } } }',
        'src/shared/index.ts': "export * from '~/names';",
        'src/shared/inner/names.ts':
          "export enum Name { Own = 'from-package' }; export const same = <T>(v: T) => <T>v;",
        'src/auth.ts': `
          import 'server-only';
          import 'node:path';
          import '~/seed.sql?raw';
          import { building } from '$app/environment';
          import { getRequestEvent } from '$app/server';
          import { env } from '$env/dynamic/private';
          import { FIRST } from '$env/static/private';
          import { THIRD } from 'astro:env/server';
          import { env as worker, DurableObject } from 'cloudflare:workers';
          import { betterAuth } from 'better-auth';
          import { organization } from 'better-auth/plugins/organization';
          import { memberAc } from 'better-auth/plugins/organization/access';
          import mail from '~/mail';
          import { state } from './state.svelte';
          const { Name, same } = await import('~/shared');
          export class Room extends DurableObject {}
          console.log(env.TOKEN); console.error(env.TOKEN); process.send?.('ready');
          setInterval(() => [building, getRequestEvent(), worker.DB.connectionString], 5);
          process.on('SIGTERM', () => {});
          void Promise.reject(new Error('no Redis here'));
          const names = [FIRST, worker.SECOND, THIRD, same(Name.Own), mail.type, state];
          export const server = betterAuth({
            plugins: [organization({ roles: Object.fromEntries(names.map((name) => [name, memberAc])) })],
          });`,
      });
      // In production Better Auth wants a secret, which CI need not have.
      const { code, stdout, stderr } = await diff(cwd, 'src/auth.ts', { THIRD: 'given', NODE_ENV: 'production' });
      expect(stdout).toContain('"ok":true');
      expect({ code, stderr }).toEqual({ code: 2, stderr: '' });
      expect(stdout).not.toContain(SECRET);
      expect(JSON.parse(stdout).entries.map(({ name }: { name: string }) => name)).toEqual([
        'owner',
        'local',
        'local-too',
        'given',
        'from-package',
        'img',
        'no-asset',
        'admin',
        'member',
      ]);
    });

    describe('that is of no use', () => {
      let messages: Record<string, string>;
      beforeAll(async () => {
        const files = Object.fromEntries(UNUSABLE.map(([file, text]) => [file, text]));
        const options = { cwd: world().workspace.bare('unusable', files), env: cleanEnv({ TOKEN: SECRET }) };
        const script = ['--input-type=module', '--eval', LOAD_EACH, ...Object.keys(files)];
        messages = JSON.parse((await promisify(execFile)(process.execPath, script, options)).stdout);
      });

      it.each(UNUSABLE)('says what is wrong with %s', (file, _, message) => {
        expect(messages[file]).toContain(message);
        expect(messages[file]).not.toContain(SECRET.slice(0, 8));
      });

      it('says that a file is missing, or a folder', async () => {
        await expect(loadConfiguration('lost.ts', { tables: false })).rejects.toThrow('There is no file lost.ts.');
        await expect(loadConfiguration('.', { tables: false })).rejects.toThrow('. is not a file.');
      });
    });

    it.each([
      ['an exit', 'console.error(process.env.TOKEN); process.exit(3);', 'ended its process (exit code 3)'],
      [
        'an error with secrets in it',
        "process.env.LATE = 'set-by-dotenv'; throw new Error(`Bad ${process.env.TOKEN}, ${process.env.LATE} for postgres://me:pw@db/app`);",
        'It failed in auth.ts:1: Bad [redacted], [redacted] for postgres://[redacted]@db/app',
      ],
    ])('reports %s, and shows no secret', async (name, text, message) => {
      const files = { ...POLICY, '.env': `TOKEN=${SECRET}`, 'auth.ts': text };
      const { code, stdout, stderr } = await diff(world().workspace.bare(name.replaceAll(' ', '-'), files), 'auth.ts');
      expect({ code, stderr, ...JSON.parse(stdout) }).toEqual({
        code: 1,
        stderr: '',
        ok: false,
        error: expect.stringContaining(message),
      });
      expect(stdout).not.toContain(SECRET);
    });

    it.each([[['a.yaml']], [['a.yaml', 'b.yaml', '--auth', 'auth.ts']]])(
      'refuses `policy diff` with %j',
      async (given) => {
        expect(await runCli(['policy', 'diff', ...given])).toMatchObject({
          code: 1,
          stderr: 'rolecall: Name two policies, or one policy and --auth.\n',
        });
      },
    );
  });
}
