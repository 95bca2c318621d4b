import { afterAll, beforeAll } from '@jest/globals';
import { startPostgres } from '../support/servers.js';
import { detectionCases } from './detection.cases.js';
import { factsCases } from './facts.cases.js';
import { idCases } from './ids.cases.js';
import { mappingCases } from './mapping.cases.js';
import { messageCases } from './messages.cases.js';
import { rowsCases } from './rows.cases.js';
import { Connections } from './tables.fixture.js';

// One spec file, so that all the cases share one Postgres.
let postgres: Awaited<ReturnType<typeof startPostgres>>;
let connections: Connections;

beforeAll(async () => {
  postgres = await startPostgres();
  connections = new Connections(await postgres.createDatabase());
  await connections.open().pool.query('create extension citext');
});

afterAll(async () => {
  await connections?.close();
  await postgres?.stop();
});

detectionCases(
  () => connections,
  () => postgres.createDatabase(),
);
factsCases(() => connections);
idCases(() => connections);
mappingCases(() => connections);
messageCases(() => connections);
rowsCases(() => connections);
