import { Command } from 'commander';
import { reportingMistakes } from './json-failure.js';
import { readPolicy } from './read-policy.js';

interface Flags {
  filters?: boolean;
  json?: boolean;
}

const HELP = `
Makes the checks that a server makes when it loads the file, and needs no server or database.
The exit code is 1 if there is a mistake, and 0 if there are only warnings.

For a policy that has \`resources\`, or reads resource.attributes or resource.roles, it also notes each condition that
cannot become a SQL filter. --filters does that for any policy.`;

export function validateCommand(): Command {
  return new Command('validate')
    .description('report every mistake in a policy')
    .argument('<file>', 'the policy, YAML or JSON')
    .option('--filters', 'note the conditions that cannot become a filter, even with no resources')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((file: string, { filters = false, json }: Flags) =>
      reportingMistakes(json, async () => {
        const { describeFindings, describeValid, findingsOf } = await import('./validate.report.js');
        const findings = findingsOf(await readPolicy(file), filters);
        if (json) console.log(JSON.stringify({ ok: true, file, ...findings }));
        else {
          for (const line of describeFindings(file, findings)) console.error(line);
          console.log(describeValid(file, findings));
        }
      }),
    );
}
