import { afterAll, beforeAll } from '@jest/globals';
import { runSql } from '../support/schema.js';
import { startPostgres } from '../support/servers.js';
import { conditionCases } from './conditions.cases.js';
import { mappingCases } from './mapping.cases.js';
import { propertyCases } from './property.cases.js';
import { treeCases } from './tree.cases.js';

// One spec file and one database, so that the schema `rolecall` is made once.
let postgres: Awaited<ReturnType<typeof startPostgres>>;
let url: string;

beforeAll(async () => {
  // The tables have no statistics and few indexes, so Postgres would take seconds to compile some of the filters.
  postgres = await startPostgres({ settings: ['jit=off'] });
  url = await postgres.createDatabase();
  const database = new URL(url).pathname.slice(1);
  await runSql(url, `create extension citext; alter database "${database}" set search_path = app, public`);
});

afterAll(() => postgres?.stop());

propertyCases(() => url);
conditionCases(() => url);
treeCases(() => url);
mappingCases(() => url);
