import type { Environment } from '../../config/environment.js';
import { packageFile } from '../../config/package-file.js';

export interface DemoFiles {
  readonly ROLECALL_POLICY: string;
  readonly ROLECALL_SOURCE: string;
}

/**
 * The policy and the mapping for the demo's projects, unless the user has named either file. Their own policy may
 * describe a "document" in each check, and this mapping would have it looked up instead.
 */
export function demoFiles(env: Environment): DemoFiles | undefined {
  if (env.ROLECALL_POLICY?.trim() || env.ROLECALL_SOURCE?.trim()) return undefined;
  return {
    ROLECALL_POLICY: packageFile('policies/projects.yaml'),
    ROLECALL_SOURCE: packageFile('policies/projects.source.yaml'),
  };
}
