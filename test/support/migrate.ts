import { migrate as migrateAsGiven, type MigrateOptions } from '#db';
import { admitService, SERVICE } from './service-role.js';

/** As the manual has it: `rolecall migrate --grant ROLE`, for the role that the tests' replicas use. */
export async function migrate(url: string, options: MigrateOptions = {}) {
  await admitService(url);
  return migrateAsGiven(url, { grant: SERVICE, ...options });
}
