export { Lists } from './lists.js';
export { PLAIN_CHECK, type Sieve } from './list-context.js';
