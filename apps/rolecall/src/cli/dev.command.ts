import { Command } from 'commander';

const HELP = `
Starts an embedded Postgres with demo data, and Redis and NATS where their binaries are found.
All of it listens on loopback and is removed when you press Ctrl-C. No .env file is read.

Environment:
  DATABASE_URL          read this database instead of the demo data; it is never written
  ROLECALL_POLICY,      use these files; with neither, the demo data is served with policies/projects.yaml
  ROLECALL_SOURCE       and policies/projects.source.yaml
  REDIS_URL, NATS_URL   use these servers instead of private ones
  PORT, GRPC_PORT       listen on these ports instead of 8080 and 50051`;

export function devCommand(): Command {
  return new Command('dev')
    .description('try Rolecall on this machine, with demo data and nothing to set up')
    .addHelpText('after', HELP)
    .action(async () => {
      const { runDev } = await import('./dev/run-dev.js');
      await runDev(process.env);
    });
}
