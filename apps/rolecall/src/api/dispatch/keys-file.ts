import { isDeepStrictEqual } from 'node:util';
import type { INestApplicationContext } from '@nestjs/common';
import { parseServingKeys } from '../../config/api-key.js';
import { Config } from '../../config/config.js';
import type { FileWatcher } from '../../config/file-watcher.js';
import { followSecrets } from '../../config/follow-secrets.js';
import { hideSecrets, LOGGER, type Logger } from '../../telemetry/logger.js';
import { ApiKeys, warnOfShortSecrets } from './api-keys.js';

/** Keeps the application's keys in step with `ROLECALL_API_KEYS_FILE`. */
export function followKeys(path: string, app: INestApplicationContext): Promise<FileWatcher | undefined> {
  const log = app.get<Logger>(LOGGER);
  let current = app.get(Config).apiKeys;
  const apply = ([text = '']: string[]): boolean => {
    const keys = parseServingKeys(text);
    if (isDeepStrictEqual(keys, current)) return false;
    hideSecrets(
      log,
      keys.map(({ secret }) => secret),
    );
    app.get(ApiKeys).replace((current = keys));
    log.info({ keys: keys.map(({ name, scope }) => `${name}:${scope}`) }, 'These API keys are now in force');
    warnOfShortSecrets(keys, log);
    return true;
  };
  return followSecrets({ what: 'API keys', paths: [path], apply }, log);
}
