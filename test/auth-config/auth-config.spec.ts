import { afterAll, beforeAll } from '@jest/globals';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { agreementCases } from './agreement.cases.js';
import { loadingCases } from './loading.cases.js';
import { tableCases } from './tables.cases.js';
import { createWorkspace, type Workspace } from './workspace.js';

let postgres: TestPostgres, workspace: Workspace;
beforeAll(async () => {
  workspace = createWorkspace();
  postgres = await startPostgres();
});
afterAll(() => Promise.all([postgres.stop(), workspace.remove()]));

const world = () => ({ postgres, workspace });
loadingCases(world);
tableCases(world);
agreementCases(world);
