import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { onAbandoned } from './watchdog.js';

export interface TempFolder {
  path: string;
  remove: () => Promise<void>;
}

/** A folder that does not outlive this process. */
export function createTempFolder(name: string, parent: string = tmpdir()): TempFolder {
  const path = mkdtempSync(resolve(parent, `rolecall-${name}-`));
  // The pause lets an abandoned server stop writing first.
  const dismiss = onAbandoned('sleep 1; rm -rf "$1"', path);
  return {
    path,
    remove: async () => {
      await rm(path, { recursive: true, force: true, maxRetries: 5 });
      dismiss();
    },
  };
}
