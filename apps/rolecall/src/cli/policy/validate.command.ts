import { Command } from 'commander';
import { count } from '../count.js';
import { reportingMistakes } from './json-failure.js';
import { readPolicy } from './read-policy.js';

const HELP = `
Makes the checks that a server makes when it loads the file, and needs no server or database.
The exit code is 1 if there is a mistake, and 0 if there are only warnings.`;

export function validateCommand(): Command {
  return new Command('validate')
    .description('report every mistake in a policy')
    .argument('<file>', 'the policy, YAML or JSON')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((file: string, { json }: { json?: boolean }) =>
      reportingMistakes(json, async () => {
        const policy = await readPolicy(file);
        const counts = {
          permissions: policy.permissions.length + policy.platformPermissions.length,
          roles: policy.platformRoles.size + policy.orgRoles.size,
          types: policy.orgTypes.size,
          rules: policy.rules.length,
        };
        const { version, warnings } = policy;
        const summary = Object.entries(counts).map(([what, n]) => count(n, what.slice(0, -1)));
        if (json)
          console.log(JSON.stringify({ ok: true, file, version, ...counts, ...(warnings.length > 0 && { warnings }) }));
        else {
          for (const { line, column, message } of warnings)
            console.error(`${file}:${line}:${column}: warning: ${message}`);
          console.log(`${file} is valid: ${summary.join(', ')}. Version ${version}.`);
        }
      }),
    );
}
