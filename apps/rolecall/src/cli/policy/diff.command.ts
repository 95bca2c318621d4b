import { Command, Option } from 'commander';
import { reportingMistakes } from './json-failure.js';
import { readPolicy } from './read-policy.js';

interface Flags {
  database?: string;
  count?: boolean;
  exitCode?: boolean;
  json?: boolean;
}

const HELP = `
No database is read without --count or --database. With either, it scans the user and member tables in one read-only
transaction, through the mapping in ROLECALL_SOURCE if that is set.

Example:
  rolecall policy diff <(git show main:policy.yaml) policy.yaml --count`;

export function diffCommand(): Command {
  return new Command('diff')
    .description('show what each role gains and loses between two policies')
    .argument('<old>', 'the policy in force')
    .argument('<new>', 'the policy to come')
    .option('--count', 'count the members and users touched, in the database of DATABASE_URL')
    .addOption(new Option('--database <url>', 'count them in this database instead').conflicts('count'))
    .option('--exit-code', 'exit with 2 if the policies differ')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((older: string, newer: string, flags: Flags) =>
      reportingMistakes(flags.json, () => run(older, newer, flags)),
    );
}

async function run(older: string, newer: string, { database, count, exitCode, json }: Flags): Promise<void> {
  // An unset shell variable must not fall back to the configured database.
  if (database !== undefined && !/^postgres(ql)?:\/\//.test(database)) {
    throw new Error('--database takes a URL such as postgres://user@host/database.');
  }
  const { describeDiff, describeImpact, diffPolicies, measureImpact } = await import('#policy');
  const [before, after] = [await readPolicy(older), await readPolicy(newer)];
  const diff = diffPolicies(before, after);

  const survey = count || database !== undefined ? await import('./survey.js') : undefined;
  const impact = survey ? measureImpact(before, after, await survey.surveyCohorts(database)) : null;

  if (json) console.log(JSON.stringify({ ok: true, ...diff, impact }));
  else console.log([describeDiff(diff), ...(impact ? [describeImpact(impact)] : [])].join('\n\n'));
  if (exitCode && diff.changed) process.exitCode = 2;
}
