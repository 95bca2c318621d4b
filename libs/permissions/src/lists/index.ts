export type { ListBounds } from './bounds.js';
export { Lists } from './lists.js';
