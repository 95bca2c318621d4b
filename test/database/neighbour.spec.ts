import { afterAll, beforeAll } from '@jest/globals';
import { mappedAuditCases } from '../migrate/mapped-audit.cases.js';
import { startPostgres, type TestPostgres } from '../support/servers.js';
import { copyCases } from './copies.cases.js';
import { failoverCases } from './failover.cases.js';
import { markCases } from './mark.cases.js';
import { poolerCases } from './poolers.cases.js';
import { rowSecurityCases } from './row-security.cases.js';
import { tableCases } from './tables.cases.js';
import { upgradeCases } from './upgrade.cases.js';
import { writerCases } from './writers.cases.js';

let oldest: TestPostgres, newest: TestPostgres;
beforeAll(async () => {
  [oldest, newest] = await Promise.all([
    startPostgres({ version: 14, settings: ['wal_level=logical', 'wal_retrieve_retry_interval=100ms'] }),
    startPostgres({ version: 18 }),
  ]);
});
afterAll(() => Promise.all([oldest.stop(), newest.stop()]));

writerCases(() => newest);
tableCases(() => newest);
rowSecurityCases(() => newest);
markCases(() => newest);
poolerCases(() => newest);
failoverCases(() => newest);
mappedAuditCases(18, () => newest);
mappedAuditCases(14, () => oldest);
copyCases(() => oldest);
upgradeCases(() => oldest);
