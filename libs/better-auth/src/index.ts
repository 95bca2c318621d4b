export type { Subjects } from './events.js';
export { rolecall, type RolecallOptions } from './plugin.js';
