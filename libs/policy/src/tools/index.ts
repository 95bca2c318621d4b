export { diffPolicies, type PolicyDiff } from './diff.js';
export { describeDiff, describeImpact } from './diff.report.js';
export { measureImpact, type Cohort, type Impact, type Sample } from './impact.js';
export { importRoles, type ImportOptions } from './import.js';
export { matrixMarkdown, matrixOf, matrixText } from './matrix.js';
export { typesOf } from './types.js';
export { usesResources } from './uses-resources.js';
