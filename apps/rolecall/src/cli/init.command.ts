import { Command } from 'commander';
import type { Choices } from '#directory';
import { reportingFailure } from './failure.js';
import { loadSettings } from './settings.js';

interface Flags extends Choices {
  auth?: string;
  force?: boolean;
  json?: boolean;
}

const HELP = `
Reads the database at DATABASE_URL and changes nothing in it. Writes policy.yaml and source.yaml in the working
directory, or nothing if one of them exists, and adds the lines that .env lacks. It finds the users, organizations
and members by itself. To use a mapping of your own, name it in ROLECALL_SOURCE.`;

export function initCommand(): Command {
  return new Command('init')
    .description('write a starter policy, source mapping and .env for a database')
    .option('--auth <file>', "take the tables and roles from Better Auth's configuration, by running this file")
    .option('--users <table>', 'the table of users, if it finds another')
    .option('--organizations <table>', 'the table of organizations')
    .option('--members <table>', 'the table that says who belongs to which organization')
    .option('--role <column>', "the column of that table which holds a member's role")
    .option('--force', "replace the two files, keeping copies, and Rolecall's own lines in .env, keys too")
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((flags: Flags) => reportingFailure(flags.json, () => run(flags)));
}

async function run({ auth, force = false, json, ...choices }: Flags): Promise<void> {
  const config = await loadSettings();
  const [{ init }, { describeInit }] = await Promise.all([import('./init/init.js'), import('./init/report.js')]);
  const starter = auth === undefined ? undefined : (await import('./auth/index.js')).authStarter(auth);
  const result = await init(config, force, starter, choices);
  console.log(json ? JSON.stringify({ ok: true, ...result }) : describeInit(result));
}
