import { Command, Option } from 'commander';
import { reportingMistakes } from './json-failure.js';
import { readPolicy } from './read-policy.js';

const PIPED_WIDTH = 120;

export function matrixCommand(): Command {
  return new Command('matrix')
    .description('show which role or organization type holds which permission')
    .argument('<file>', 'the policy')
    .addOption(new Option('--markdown', 'print Markdown tables').conflicts('json'))
    .option('--json', 'print the tables as JSON')
    .action((file: string, { json, markdown }: { json?: boolean; markdown?: boolean }) =>
      reportingMistakes(json, async () => {
        const { matrixMarkdown, matrixOf, matrixText } = await import('#policy');
        const tables = matrixOf(await readPolicy(file));
        if (json) console.log(JSON.stringify({ ok: true, tables }));
        else console.log(markdown ? matrixMarkdown(tables) : matrixText(tables, process.stdout.columns || PIPED_WIDTH));
      }),
    );
}
