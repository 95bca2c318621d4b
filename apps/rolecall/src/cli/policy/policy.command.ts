import { Command } from 'commander';
import { diffCommand } from './diff.command.js';
import { importCommand } from './import.command.js';
import { matrixCommand } from './matrix.command.js';
import { testCommand } from './test.command.js';
import { typesCommand } from './types.command.js';
import { validateCommand } from './validate.command.js';

export function policyCommand(): Command {
  return new Command('policy')
    .description('validate, test, compare and convert policy files')
    .addCommand(validateCommand())
    .addCommand(testCommand())
    .addCommand(diffCommand())
    .addCommand(matrixCommand())
    .addCommand(typesCommand())
    .addCommand(importCommand());
}
