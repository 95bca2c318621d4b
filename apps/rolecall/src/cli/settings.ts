import type { Config } from '../config/config.js';

/** The settings of a command that answers no requests, from the environment and then `.env`. */
export async function loadSettings(): Promise<Config> {
  const { withEnvFile } = await import('../config/env-file.js');
  const { loadConfig } = await import('../config/load-config.js');
  // Into the process, since the drivers read variables of their own, such as PGPASSWORD.
  return loadConfig(Object.assign(process.env, withEnvFile(process.env)), { serving: false });
}
