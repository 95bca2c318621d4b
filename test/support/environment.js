import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

/** The built-ins that no test replaces. `Date` and the timers are not among them, since fake clocks do. */
const BUILT_INS = `Array, BigInt, Boolean, Buffer, Error, JSON, Map, Math, Number, Object, Promise, Reflect, RegExp, Set, String,
  Symbol, TypeError, Uint8Array, WeakMap, WeakSet, parseInt`;

/** In Jest's sandbox, each use of a global is a call into Node and through a proxy. A constant of the same name is not. */
export default class Environment extends TestEnvironment {
  constructor(...args) {
    super(...args);
    runInContext(`const { ${BUILT_INS} } = globalThis;`, this.context);
  }
}
