export type * from './common.js';
export type * from './generated.js';
