export { Core } from './core.js';
export { CoreModule } from './core.module.js';
export type { CoreStatus } from './core.status.js';
export { openCore } from './open-core.js';
