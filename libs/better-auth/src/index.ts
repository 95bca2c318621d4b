export type { Subjects } from './events.js';
export { rolecall, type RolecallOptions, type RolecallPlugin } from './plugin.js';
export type { EnforceOptions } from './rolecall.api.js';
export type { Transfer } from './transfer.endpoint.js';
