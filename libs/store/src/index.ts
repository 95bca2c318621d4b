export { storeFacts } from './store.facts.js';
export { Store } from './store.js';
export { STORE_WATCHES } from './watches.js';
