export { Engine } from './engine.js';
export { EngineModule } from './engine.module.js';
export { openEngine } from './open-engine.js';
