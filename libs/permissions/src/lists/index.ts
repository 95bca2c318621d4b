export { Lists } from './lists.js';
export { groupsIn, type RowsQuestion } from './row-groups.js';
export { PLAIN_CHECK, type Sieve } from './list-context.js';
