import type { Config } from '../config/config.js';

/** From the environment, then `.env`. Only a command that serves needs API keys. */
export async function loadSettings({ serving = false }: { serving?: boolean } = {}): Promise<Config> {
  const { withEnvFile } = await import('../config/env-file.js');
  const { loadConfig } = await import('../config/load-config.js');
  // Into the process, since the drivers read variables of their own, such as PGPASSWORD.
  return loadConfig(Object.assign(process.env, withEnvFile(process.env)), { serving });
}
