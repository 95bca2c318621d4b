import { formatProblem, loadPolicy, type Policy } from '#policy';
import { loadCertificates, serverFiles } from '../../config/certificates.js';
import type { Config } from '../../config/config.js';
import { packageFile } from '../../config/package-file.js';
import { readDocument } from '../../config/read-document.js';
import { scrubber } from '../../telemetry/redaction.js';
import { count } from '../count.js';
import { examineDatabase } from './database.checks.js';
import { examine, ok, warning, type Finding } from './finding.js';
import { checkNats, checkRedis } from './servers.checks.js';

/** Looks at everything that a replica with these settings would rely on, and changes none of it. */
export async function diagnose(settings: () => Config | Promise<Config>): Promise<Finding[]> {
  const loaded: { config?: Config; policy?: Policy } = {};
  const findings = await examine('configuration', 'Correct the environment or .env.', async () => {
    loaded.config = await settings();
    loadCertificates(serverFiles(loaded.config));
    return ok('The settings are valid.');
  });
  if (loaded.config) {
    const { config } = loaded;
    const policyFindings = await examine('policy', 'Correct the file, or ROLECALL_POLICY.', async () => {
      const path = config.policyPath ?? packageFile('policies/default.yaml');
      const { orgRoles, version, warnings } = (loaded.policy = loadPolicy(await readDocument(path), path));
      return [
        ok(
          `${config.policyPath ?? 'The default policy'}: ${count(orgRoles.size, 'organization role')}, version ${version}.`,
        ),
        ...warnings.map((problem) =>
          warning(formatProblem(path, problem), 'Rewrite it as docs/reference/conditions.md describes.'),
        ),
      ];
    });
    const others = await Promise.all([
      examineDatabase(config, loaded.policy),
      examine('redis', 'Start Redis, or correct REDIS_URL.', () => checkRedis(config)),
      examine('nats', 'Start NATS, or correct NATS_URL.', () => checkNats(config)),
    ]);
    findings.push(...policyFindings, ...others.flat());
  }
  const scrub = scrubber(loaded.config?.apiKeys.map(({ secret }) => secret) ?? []);
  return findings.map((finding) => ({ ...finding, message: scrub(finding.message) }));
}
