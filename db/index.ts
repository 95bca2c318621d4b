export { DEMO_DATA } from './demo/data.js';
export { BETTER_AUTH_SCHEMA } from './demo/schema.js';
