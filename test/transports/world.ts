import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { connectClients } from '../support/clients/index.js';
import { writeNumberPolicy } from '../support/number-policy.js';
import { CHECK_KEY, startReplica } from '../support/replica.js';
import { createTables, insertMember, insertOrganization, insertUser, runSql } from '../support/schema.js';
import { startNats, startPostgres } from '../support/servers.js';

export const ODD_ID = 'é 😀/?#%.*>:"\'';

/** The members of the organization acme, under the default policy. */
const ACME = {
  admin: 'admin',
  banned: 'admin',
  both: 'viewer,staff',
  owner: 'owner',
  staff: 'staff',
  viewer: 'viewer',
};

const BOARD_POLICY = `
resources:
  board:
    roles:
      editor: { allow: [data:write, { permissions: [member:invite], when: 'resource.id.startsWith("open")' }] }
`;
const BOARD_SOURCE = 'resources: { board: { table: boards, members: { table: board_users, resourceId: board_id } } }';

async function seed(url) {
  await createTables(url);
  await insertUser(url, 'root', { role: 'superadmin' });
  await insertUser(url, 'banned', { banned: true });
  await insertUser(url, 'outsider');
  await insertOrganization(url, 'empty');
  for (const [userId, role] of Object.entries(ACME)) await insertMember(url, userId, 'acme', role);
  await insertMember(url, ODD_ID, ODD_ID, 'viewer');
  await runSql(
    url,
    `create table boards (id text primary key, organization_id text); create table board_users (board_id text, user_id text, role text)`,
  );
  await runSql(url, `insert into boards values ('plans', 'acme'), ($1, 'acme')`, [ODD_ID]);
  await runSql(url, `insert into board_users values ($1, 'viewer', 'editor')`, [ODD_ID]);
}

/** One replica, its servers, and a client for each transport. */
export async function startWorld() {
  const [postgres, nats] = await Promise.all([startPostgres(), startNats()]);
  await seed(postgres.url);
  const env = { DATABASE_URL: postgres.url, NATS_URL: nats.url };
  const folder = createTempFolder('transports');
  const files = { ROLECALL_POLICY: writeNumberPolicy(folder.path), ROLECALL_SOURCE: join(folder.path, 'source.yaml') };
  appendFileSync(files.ROLECALL_POLICY, BOARD_POLICY);
  writeFileSync(files.ROLECALL_SOURCE, BOARD_SOURCE);
  const replica = await startReplica({ ...env, ...files, LOG_LEVEL: 'info' });
  const grpcAddress = `127.0.0.1:${replica.grpcPort}`;
  const clients = await connectClients({ httpUrl: replica.url, grpcAddress, natsUrl: nats.url, key: CHECK_KEY });

  async function stop() {
    await Promise.all(Object.values(clients).map((client) => client.close()));
    await replica.stop();
    await Promise.all([postgres.stop(), nats.stop(), folder.remove()]);
  }
  return { postgres, nats, env, replica, grpcAddress, clients, stop };
}

export type World = Awaited<ReturnType<typeof startWorld>>;
