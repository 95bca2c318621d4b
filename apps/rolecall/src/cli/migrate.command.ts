import { Command, Option } from 'commander';
import type { IndexAdvice } from '#db';
import type { Config } from '../config/config.js';
import { reportingFailure } from './failure.js';
import { loadSettings } from './settings.js';

interface Flags {
  print?: boolean;
  down?: boolean;
  dropData?: boolean;
  grant?: string;
  indexes?: boolean;
  allowPublication?: boolean;
  json?: boolean;
}

const HELP = `
Needs DATABASE_URL, from the environment or .env, with a role that owns the tables or may add triggers to them, and
ROLECALL_SOURCE if you use one. It is safe on a live database, and does only what is still missing.`;

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("add Rolecall's schema and its triggers")
    .option('--print', 'change nothing, and print the SQL for psql')
    .option('--down', 'remove what migrate added, but keep custom roles, grants, tokens and the audit log')
    .option('--drop-data', 'with --down, delete those too')
    .addOption(new Option('--grant <role>', 'let this database role run replicas').conflicts('down'))
    .addOption(new Option('--indexes', 'also build the missing lookup indexes on your tables').conflicts('down'))
    .option('--allow-publication', 'go ahead although a publication is FOR ALL TABLES')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', HELP)
    .action((flags: Flags) => reportingFailure(flags.json, () => run(flags)));
}

/** What is left for the owner of the tables to do. */
async function findAdvice(config: Config): Promise<{ missingIndexes: IndexAdvice[]; warnings: string[] }> {
  const [{ adviseIndexes, adviseOnTriggers, Session }, { findHazards, SourceError }, { loadSource }] = [
    await import('#db'),
    await import('#directory'),
    await import('../engine/source/load-source.js'),
  ];
  const session = await Session.open(config.databaseUrl);
  try {
    const source = await loadSource(session.db, config);
    const faults = await findHazards(session.db, source).then(
      (hazards) => hazards.filter(({ certain }) => certain),
      (error: unknown) => {
        // The migration is committed by now, and a busy table must not make a deployment take it for failed.
        if (!(error instanceof SourceError)) throw error;
        return [{ message: `The mapping was not checked: ${error.message}`, fix: '`rolecall doctor` checks it too.' }];
      },
    );
    const warnings = [...faults, ...(await adviseOnTriggers(session, source))].map(
      ({ message, fix }) => `${message} ${fix}`,
    );
    return { missingIndexes: await adviseIndexes(session, source), warnings };
  } finally {
    await session.close();
  }
}

async function run({ print, json, ...goal }: Flags): Promise<void> {
  const config = await loadSettings();
  const { loadSource } = await import('../engine/source/load-source.js');
  const { adviceLines, findKeptData, migrate, planMigration, toScript } = await import('#db');
  const onProgress = (message: string): void => void (json ? process.stderr : process.stdout).write(`- ${message}\n`);
  const steps = await (print ? planMigration : migrate)(config.databaseUrl, {
    ...goal,
    onProgress,
    source: (db) => loadSource(db, config),
  });
  const found = goal.down ? undefined : await findAdvice(config);
  const kept = goal.down && !goal.dropData ? await findKeptData(config.databaseUrl) : undefined;
  const missingIndexes = goal.indexes ? [] : (found?.missingIndexes ?? []);
  const warnings = kept ? [kept.message] : (found?.warnings ?? []);
  const advice = [...warnings, ...missingIndexes.map((index) => `${index.message}\n${adviceLines(index)}`)]
    .map((text) => `\n${text}\n`)
    .join('');

  if (json) {
    const result = { ok: true, changed: !print && steps.length > 0, steps: steps.map((step) => step.description) };
    const more = { ...(goal.down && { kept: kept?.tables ?? [] }), ...(print && { sql: toScript(steps) }) };
    console.log(JSON.stringify({ ...result, missingIndexes, warnings, ...more }));
  } else if (print) {
    process.stdout.write(toScript(steps));
    process.stderr.write(advice);
  } else {
    const removed = kept ? 'Rolecall is removed, and its data is kept.' : 'The database holds nothing of Rolecall.';
    const state = goal.down ? removed : 'The database is up to date.';
    process.stdout.write(`${steps.length > 0 ? 'Done.' : 'Nothing to do.'} ${state}\n${advice}`);
  }
}
