import { pino } from 'pino';
import { loadConfig } from '../../apps/rolecall/src/config/load-config.js';
import { openEngine, type Engine } from '../../apps/rolecall/src/engine/index.js';
import type { Env } from '../support/cli.js';
import { UNVERIFIED } from '../support/stack.js';

/** All of a replica but its transports. Until its feed is started, it caches nothing. */
export function openReplica(url: string, env: Env = {}) {
  const settings = { DATABASE_URL: url, ROLECALL_DATABASE_TIMEOUT: '20s', ...UNVERIFIED, ...env };
  return openEngine(loadConfig(settings, { serving: false }), pino({ level: 'silent' }));
}

export async function startInProcess(url: string, env: Env = {}) {
  const engine = await openReplica(url, env);
  await engine.feed.start(() => Promise.resolve(undefined));
  return engine;
}

/** The reason, or `unavailable:` and the cause. */
export function ask(engine: Engine, check: object) {
  return engine.permissions.check(check).then(
    ({ reason }) => reason as string,
    (error) => `${error.code}: ${error.message}`,
  );
}
