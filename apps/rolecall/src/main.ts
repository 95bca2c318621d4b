#!/usr/bin/env node
import { Command } from 'commander';
import { checkCommand } from './cli/check.command.js';
import { devCommand } from './cli/dev.command.js';
import { doctorCommand } from './cli/doctor.command.js';
import { describeFailure } from './cli/failure.js';
import { initCommand } from './cli/init.command.js';
import { migrateCommand } from './cli/migrate.command.js';
import { policyCommand } from './cli/policy/policy.command.js';
import { serveCommand } from './cli/serve.command.js';
import { VERSION } from './config/version.js';

// Commands import what they need when they run, so that --help loads neither Nest nor a driver.
const program = new Command('rolecall')
  .description('Authorization checks from the role tables your application already has')
  .version(VERSION)
  .addCommand(devCommand())
  .addCommand(serveCommand())
  .addCommand(checkCommand())
  .addCommand(initCommand())
  .addCommand(migrateCommand())
  .addCommand(doctorCommand())
  .addCommand(policyCommand());

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`rolecall: ${describeFailure(error)}\n`, () => process.exit(1));
}
