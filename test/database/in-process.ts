import { pino } from 'pino';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { openCore, type Core } from '../../apps/rolecall/src/core/index.js';
import type { Env } from '../support/cli.js';
import { UNVERIFIED } from '../support/stack.js';

/** All of a replica but its transports. Until its feed is started, it caches nothing. */
export function openReplica(url: string, env: Env = {}) {
  const settings = { DATABASE_URL: url, ROLECALL_DATABASE_TIMEOUT: '20s', ...UNVERIFIED, ...env };
  return openCore(loadConfig(settings, { serving: false }), pino({ level: 'silent' }));
}

export async function startInProcess(url: string, env: Env = {}) {
  const core = await openReplica(url, env);
  await core.feed.start(() => Promise.resolve(undefined));
  return core;
}

/** The reason, or `unavailable:` and the cause. */
export function ask(core: Core, check: object) {
  return core.permissions.check(check).then(
    ({ reason }) => reason as string,
    (error) => `${error.code}: ${error.message}`,
  );
}
