import { Command, Option } from 'commander';
import { describeFailure } from './failure.js';
import { loadSettings } from './settings.js';

interface Flags {
  print?: boolean;
  down?: boolean;
  grant?: string;
  json?: boolean;
}

const HELP = `
Needs DATABASE_URL, from the environment or .env, with a role that owns the tables, and ROLECALL_SOURCE if you use one.
It is safe on a live database, and does only what is still missing.`;

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("add Rolecall's schema, its triggers and the missing lookup indexes")
    .option('--print', 'change nothing, and print the SQL for psql')
    .option('--down', 'remove all that migrate added')
    .addOption(new Option('--grant <role>', 'let this database role run replicas').conflicts('down'))
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((flags: Flags) =>
      run(flags).catch((error: unknown) => {
        if (!flags.json) throw error;
        console.log(JSON.stringify({ ok: false, error: describeFailure(error) }));
        process.exitCode = 1;
      }),
    );
}

async function run({ print, json, down, grant }: Flags): Promise<void> {
  const config = await loadSettings();
  const { loadSource } = await import('../core/load-source.js');
  const { migrate, planMigration, toScript } = await import('#db');
  const onProgress = (message: string): void => void (json ? process.stderr : process.stdout).write(`- ${message}\n`);
  const steps = await (print ? planMigration : migrate)(config.databaseUrl, {
    down,
    grant,
    onProgress,
    source: (db) => loadSource(db, config),
  });

  if (json) {
    const result = { ok: true, changed: !print && steps.length > 0, steps: steps.map((step) => step.description) };
    console.log(JSON.stringify({ ...result, ...(print && { sql: toScript(steps) }) }));
  } else if (print) {
    process.stdout.write(toScript(steps));
  } else {
    const state = down ? 'The database holds nothing of Rolecall.' : 'The database is up to date.';
    console.log(`${steps.length > 0 ? 'Done.' : 'Nothing to do.'} ${state}`);
  }
}
