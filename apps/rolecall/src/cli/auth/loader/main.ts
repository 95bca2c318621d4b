import type { AuthConfiguration, LoaderReply } from '../configuration.js';
import { readAdmin, readOrganization } from './access.js';
import { Application } from './application.js';
import { readTables } from './tables.js';

// The entry of the process that runs the application's code. Nothing imports this file.

const [file = '', withTables] = process.argv.splice(2);

async function read(): Promise<AuthConfiguration> {
  const application = await Application.load(file, { tables: withTables !== undefined });
  const organization = await readOrganization(application);
  const admin = await readAdmin(application);
  const wanted = { admin: admin !== null, dynamicRoles: organization.dynamicRoles };
  const storage = withTables ? await readTables(application, wanted) : { tables: [], searchPath: [] };
  return { organization, admin, ...storage };
}

const reply = (message: LoaderReply): unknown => process.send?.(message);

// A client that cannot reach its server, as in CI, has no bearing on the configuration.
process.on('uncaughtException', () => undefined).on('unhandledRejection', () => undefined);
process.on('disconnect', () => process.exit(1));

try {
  reply({ from: 'rolecall', configuration: await read() });
} catch (error) {
  const failure = error instanceof Error ? error.message : String(error);
  reply({ from: 'rolecall', failure, variables: Object.values(process.env) });
}
