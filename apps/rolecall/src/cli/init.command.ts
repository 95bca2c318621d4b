import { Command } from 'commander';
import { reportingFailure } from './failure.js';
import { loadSettings } from './settings.js';

interface Flags {
  force?: boolean;
  json?: boolean;
}

const HELP = `
Reads the database at DATABASE_URL and changes nothing in it. Writes policy.yaml and source.yaml in the working
directory, or nothing if one of them exists, and adds the lines that .env lacks. For tables that are not Better Auth's,
name your mapping in ROLECALL_SOURCE.`;

export function initCommand(): Command {
  return new Command('init')
    .description('write a starter policy, source mapping and .env for a database')
    .option('--force', "replace the two files, keeping copies, and Rolecall's own lines in .env, keys too")
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((flags: Flags) => reportingFailure(flags.json, () => run(flags)));
}

async function run({ force = false, json }: Flags): Promise<void> {
  const config = await loadSettings();
  const { describeInit, init } = await import('./init/init.js');
  const result = await init(config, force);
  console.log(json ? JSON.stringify({ ok: true, ...result }) : describeInit(result));
}
