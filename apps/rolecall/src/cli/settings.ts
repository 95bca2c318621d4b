import type { Config } from '../config/config.js';

interface Needs {
  /** Only a command that serves needs API keys. */
  readonly serving?: boolean;
  /** In place of the configured one, whether that is given as a value or as a file. */
  readonly databaseUrl?: string;
}

/** From the environment, then `.env`. */
export async function loadSettings({ serving = false, databaseUrl }: Needs = {}): Promise<Config> {
  const { withEnvFile } = await import('../config/env-file.js');
  const { loadConfig } = await import('../config/load-config.js');
  // Into the process, since the drivers read variables of their own, such as PGPASSWORD.
  const env = Object.assign(process.env, withEnvFile(process.env));
  const chosen = databaseUrl !== undefined && { DATABASE_URL: databaseUrl, DATABASE_URL_FILE: undefined };
  return loadConfig({ ...env, ...chosen }, { serving });
}
