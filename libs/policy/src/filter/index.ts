export { NO_ROWS, planFilter, type FilterPlan, type FilterQuestion, type Way } from './filter-plan.js';
export { readsRequest } from './row-inputs.js';
export { isField, type Atom, type Comparison, type Constant, type Field, type RowTest } from './row-test.js';
export { findUntranslatable, type Untranslatable } from './untranslatable.js';
