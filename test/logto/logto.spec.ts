import { afterAll, beforeAll } from '@jest/globals';
import { startPostgres } from '../support/servers.js';
import { channelCases } from './channel.cases.js';
import { createLogto } from './logto.fixture.js';
import { presetCases } from './preset.cases.js';

// One spec file, so that all the cases share one Postgres. The channel's cases come last, as they change the rows.
let postgres: Awaited<ReturnType<typeof startPostgres>>;
let as: (role: string) => string;

beforeAll(async () => {
  postgres = await startPostgres();
  as = await createLogto(postgres);
});

afterAll(() => postgres?.stop());

presetCases((role) => as(role));
channelCases((role) => as(role));
