import { Command, Option } from 'commander';
import { reportingMistakes } from './json-failure.js';
import { readPolicy } from './read-policy.js';

interface Flags {
  auth?: string;
  ignoreAssigns?: boolean;
  database?: string;
  count?: boolean;
  exitCode?: boolean;
  json?: boolean;
}

const HELP = `
No database is read without --count or --database. With either, it scans the user and member tables in one read-only
transaction, through the mapping in ROLECALL_SOURCE if that is set. It does not count what is held on resources.

With --auth, it runs that file, compares one policy with its statements and roles, and exits with 2 if they differ.

Examples:
  rolecall policy diff <(git show main:policy.yaml) policy.yaml --count
  rolecall policy diff policy.yaml --auth src/auth.ts`;

export function diffCommand(): Command {
  return new Command('diff')
    .description('show what each role gains and loses between two policies, or a policy and Better Auth')
    .argument('<old>', 'the policy in force')
    .argument('[new]', 'the policy to come')
    .addOption(
      new Option('--auth <file>', "compare with Better Auth's configuration in this file instead").conflicts([
        'count',
        'database',
      ]),
    )
    .option('--ignore-assigns', 'with --auth, leave out who may assign which roles')
    .option('--count', 'count the members and users touched, in the database of DATABASE_URL')
    .addOption(new Option('--database <url>', 'count them in this database instead').conflicts('count'))
    .option('--exit-code', 'exit with 2 if the policies differ')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((older: string, newer: string | undefined, flags: Flags) =>
      reportingMistakes(flags.json, () => {
        const { auth, ignoreAssigns } = flags;
        if (auth !== undefined && newer === undefined) return compareWithAuth(older, auth, flags);
        if (auth !== undefined || newer === undefined) throw new Error('Name two policies, or one policy and --auth.');
        if (ignoreAssigns) throw new Error('--ignore-assigns needs --auth.');
        return run(older, newer, flags);
      }),
    );
}

async function compareWithAuth(policy: string, auth: string, { ignoreAssigns = false, json }: Flags): Promise<void> {
  const { describeDrift, findDrift } = await import('../auth/index.js');
  const drift = await findDrift(policy, auth, ignoreAssigns);
  console.log(json ? JSON.stringify({ ok: true, ...drift }) : describeDrift(drift, policy, auth));
  if (drift.changed) process.exitCode = 2;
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
