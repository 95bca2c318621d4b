import { Command } from 'commander';

const HELP = `
A test file names its policy, states facts and lists the decisions it expects. It needs no server or database.
The exit code is 1 if a case fails or a file has a mistake.`;

export function testCommand(): Command {
  return new Command('test')
    .description('run files of facts and expected decisions, and report grants that no case covers')
    .argument('<file...>', 'test files')
    .option('--json', 'print the results as JSON')
    .option('--require-coverage', 'also fail if a grant or rule is not covered')
    .addHelpText('after', HELP)
    .action(async (files: string[], options: { json?: boolean; requireCoverage?: boolean }) => {
      const { runTestFile } = await import('./test.runner.js');
      const { describeResult } = await import('./test.report.js');
      const results = [];
      for (const file of files) results.push(await runTestFile(file, options.requireCoverage ?? false));
      const ok = results.every((result) => result.ok);
      const text = options.json ? JSON.stringify({ ok, files: results }) : results.map(describeResult).join('\n');
      process.stdout.write(`${text}\n`);
      if (!ok) process.exitCode = 1;
    });
}
