import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { PostgresCluster } from '../../apps/rolecall/src/cli/dev/postgres-cluster.js';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/rolecall', import.meta.url));

/** Keeps owners and modes, which Postgres checks. */
export const copyInto = (from: string, to: string) => promisify(execFile)('cp', ['-Rp', `${from}/.`, to]);

/** Fills the cluster from what `initdb` made the first time, since a copy is much quicker. */
export async function initializeFromTemplate(cluster: PostgresCluster, bin: string): Promise<void> {
  const identity = JSON.stringify([bin, statSync(join(bin, 'postgres')).size, process.getuid?.()]);
  const template = join(CACHE, `postgres-${createHash('sha256').update(identity).digest('hex').slice(0, 12)}`);
  if (existsSync(template)) {
    await copyInto(template, cluster.dataDir);
    return;
  }

  await cluster.initialize();
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${template}-`);
  await copyInto(cluster.dataDir, draft);
  // The rename fails only when another process has just put its own template there.
  await rename(draft, template).catch(() => rm(draft, { recursive: true }));
}
