export { runSuite, type FailedCase, type Mismatch, type SuiteResult } from './run-suite.js';
export type { Expectation, Outcome, Suite, World } from './suite.js';
export { TestFile } from './test-file.js';
