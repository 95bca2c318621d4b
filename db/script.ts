import type { Step } from './plan/step.js';

const HEAD = `-- Made by \`rolecall migrate --print\` for the present state of one database. Run it with \`psql -f\`, without
-- --single-transaction. If it stops, on a lock timeout for example, print it again: that gives what is left.
\\set ON_ERROR_STOP on
set client_encoding = 'UTF8';
set statement_timeout = 0;
set lock_timeout = 0;`;

/** The steps as a script for psql. */
export function toScript(steps: readonly Step[]): string {
  if (steps.length === 0) return '-- Nothing to do.\n';
  const blocks = steps.map(({ description, kind, statements }) => {
    const all = kind === 'concurrent' ? statements : ['begin', ...statements, 'commit'];
    // A line break in a table's name would end the comment.
    return [`-- ${description.replace(/[\r\n]/g, ' ')}`, ...all.map((statement) => `${statement.trim()};`)].join('\n');
  });
  return `${[HEAD, ...blocks].join('\n\n')}\n`;
}
