export type { ListBounds } from './bounds.js';
export { Lists } from './lists.js';
export type { Sieve } from './list-context.js';
