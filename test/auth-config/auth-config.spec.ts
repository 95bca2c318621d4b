import { afterAll, beforeAll } from '@jest/globals';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { agreementCases } from './agreement.cases.js';
import { loadingCases } from './loading.cases.js';
import { tableCases } from './tables.cases.js';
import { createWorkspace, type Backend, type Workspace } from './workspace.js';

let postgres: TestPostgres, workspace: Workspace, backend: Backend;
beforeAll(async () => {
  workspace = createWorkspace();
  [postgres, backend] = await Promise.all([startPostgres(), workspace.startBackend()]);
});
afterAll(() => Promise.all([backend?.stop(), postgres?.stop(), workspace.remove()]));

const world = () => ({ postgres, workspace, backend });
loadingCases(world);
tableCases(world);
agreementCases(world);
