import { Command } from 'commander';
import { loadSettings } from './settings.js';

const HELP = `
Reads the same settings as \`rolecall serve\`, needs no API keys, and changes nothing.
The exit code is 1 if there is an error, and 0 if there are only warnings.`;

export function doctorCommand(): Command {
  return new Command('doctor')
    .description('check connections, tables, triggers, indexes and stored roles')
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', HELP)
    .action(async ({ json }: { json?: boolean }) => {
      const { diagnose } = await import('./doctor/diagnose.js');
      const { report } = await import('./doctor/report.js');
      const findings = await diagnose(loadSettings);
      const ok = findings.every(({ level }) => level !== 'error');
      // A driver can keep a socket open to a server that never answered.
      process.stdout.write(`${json ? JSON.stringify({ ok, findings }) : report(findings)}\n`, () =>
        process.exit(ok ? 0 : 1),
      );
    });
}
