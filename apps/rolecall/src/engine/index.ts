export { Engine } from './engine.js';
export { EngineModule } from './engine.module.js';
export type { EngineStatus } from './engine.status.js';
export { openEngine } from './open-engine.js';
