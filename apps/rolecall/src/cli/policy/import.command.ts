import { Command, Option } from 'commander';
import type { ImportOptions } from '#policy';

const HELP = `
Readings:
  channel    organization_roles become organization types, and user_roles hold
             in the member's own organization and below it
  platform   organization_roles become organization roles, and user_roles hold
             in EVERY organization

The line "model: sales-channel" in the file adds that model's own permissions: see docs/guides/logto.md.
The policy goes to standard output, and a warning for each thing left out to standard error.`;

export function importCommand(): Command {
  return new Command('import')
    .description('convert a Logto-style role file to a policy')
    .argument('<file>', 'a file of organization_roles, user_roles and resources')
    .addOption(
      new Option('--reading <name>', 'what the roles mean').choices(['channel', 'platform']).default('channel'),
    )
    .addOption(new Option('--role-key <field>', 'what your database stores').choices(['id', 'name']).default('id'))
    .addHelpText('after', HELP)
    .action(async (file: string, options: ImportOptions) => {
      const { importRoles } = await import('#policy');
      const { readDocument } = await import('../../config/read-document.js');
      const { policy, warnings } = importRoles(await readDocument(file), file, options);
      for (const { line, column, message } of warnings) console.error(`${file}:${line}:${column}: warning: ${message}`);
      console.log(policy.trimEnd());
    });
}
