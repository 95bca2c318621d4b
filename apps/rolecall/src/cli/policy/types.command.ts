import { Command } from 'commander';
import { readPolicy } from './read-policy.js';

const HELP = `
Example:
  rolecall policy types policy.yaml > src/permissions.ts`;

export function typesCommand(): Command {
  return new Command('types')
    .description('print TypeScript unions of the names of permissions, roles and types')
    .argument('<file>', 'the policy')
    .addHelpText('after', HELP)
    .action(async (file: string) => {
      const { typesOf } = await import('#policy');
      console.log(typesOf(await readPolicy(file)));
    });
}
