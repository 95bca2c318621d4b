import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Uses the built package. It creates the user `script0`, `script1` and so on for each URL, and must then end by itself. */
const SCRIPT = `
  import { betterAuth } from 'better-auth/minimal';
  import { rolecall } from '@rolecall/better-auth';
  for (const [index, natsUrl] of process.argv.slice(1).entries()) {
    const auth = betterAuth({ baseURL: 'http://127.0.0.1', telemetry: { enabled: false }, plugins: [rolecall({ natsUrl })] });
    const { adapter } = await auth.$context;
    await adapter.create({ model: 'user', data: { id: 'script' + index, name: 'Demo', email: 'demo@example.test' }, forceAllowId: true });
  }
`;

export const runScript = (natsUrls: string[], env = {}) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '-e', SCRIPT, ...natsUrls], {
    env: { PATH: process.env.PATH, ...env },
    timeout: 40_000,
  });
