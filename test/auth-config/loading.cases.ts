import { describe, expect, it } from '@jest/globals';
import { runCli, type Env } from '../support/cli.js';
import { SECRET, type Workspace } from './workspace.js';

const POLICY = { 'policy.yaml': 'version: 1\npermissions: [own]\n' };
const INSTANCE = '{ handler() {}, options: {} }';

const diff = (cwd: string, file: string, env: Env = {}) =>
  runCli(['policy', 'diff', 'policy.yaml', '--auth', file, '--json'], { cwd, env });

export function loadingCases(world: () => { workspace: Workspace }) {
  describe('loading a configuration', () => {
    it("runs it with its aliases, its .env and its framework's modules, and shows nothing that it prints", async () => {
      const cwd = world().workspace.app('framework', {
        ...POLICY,
        'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }], } // a comment',
        'tsconfig.app.json': '{ "extends": "./config/base.json" }',
        'config/base.json': '{ "compilerOptions": { "paths": { "~/*": ["../missing/*", "../src/*"] } } }',
        '.env': `\uFEFFTOKEN=${SECRET}\r\nFIRST=lost\r\nSECOND=\${FIRST}-too\r\nTHIRD=lost\r\n`,
        '.env.local': 'FIRST=local',
        'src/mail.tsx': "import logo from '~/logo.svg?url'; import './mail.css'; export default <img src={logo} />;",
        'src/state.svelte.ts': "export const state = 'no-asset';",
        'src/shared/tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./inner/*"] } } }',
        'src/shared/index.ts': "export * from '~/names';",
        'src/shared/inner/names.ts':
          "export enum Name { Own = 'from-package' }; export const same = <T>(v: T) => <T>v;",
        'src/auth.ts': `
          import 'server-only';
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

    it.each([
      ['a missing file', 'lost.ts', '', 'There is no file lost.ts.'],
      ['a folder', '.', '', '. is not a file.'],
      ['no export', 'auth.ts', `const auth = ${INSTANCE}; export const other = 1;`, 'exports no Better Auth instance'],
      [
        'two exports',
        'auth.mjs',
        `export const a = ${INSTANCE}, b = ${INSTANCE};`,
        'several Better Auth instances (a, b)',
      ],
      ['no plugin', 'auth.cjs', `module.exports = { auth: ${INSTANCE} };`, 'does not use the organization plugin'],
      [
        'an old plugin',
        'auth.js',
        "export default { handler() {}, options: { plugins: [{ id: 'organization' }] } };",
        'Upgrade Better Auth',
      ],
      ['a secret that is no JSON', 'auth.ts', 'JSON.parse(process.env.TOKEN);', 'auth.ts:1: A value is not valid JSON'],
      ['a missing import', 'auth.ts', "import '@/db';", "It failed in auth.ts: Cannot find module '@/db'"],
      ['bad syntax', 'auth.ts', `const key = 'x${SECRET}' oops;`, 'auth.ts:1:'],
      ['an exit', 'auth.ts', 'console.error(process.env.TOKEN); process.exit(3);', 'ended its process (exit code 3)'],
      [
        'an error with secrets in it',
        'auth.ts',
        "process.env.LATE = 'set-by-dotenv'; throw new Error(`Bad ${process.env.TOKEN}, ${process.env.LATE} for postgres://me:pw@db/app`);",
        'It failed in auth.ts:1: Bad [redacted], [redacted] for postgres://[redacted]@db/app',
      ],
    ])('says what is wrong with %s', async (name, file, text, message) => {
      const files = { ...POLICY, '.env': `TOKEN=${SECRET}`, ...(text && { [file]: text }) };
      const { code, stdout, stderr } = await diff(world().workspace.bare(name.replaceAll(' ', '-'), files), file);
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
