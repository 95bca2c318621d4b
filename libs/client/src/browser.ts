// What a bundler gets for the package's root when it builds for a browser, in place of errors about `node:http`.
import { NOT_IN_A_BROWSER } from './errors.js';

export { RolecallError, RolecallUnavailableError } from './errors.js';

export function RolecallClient(): never {
  throw new Error(NOT_IN_A_BROWSER);
}
