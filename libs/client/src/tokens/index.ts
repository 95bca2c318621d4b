export type { AccessClaims } from '../messages/index.js';
export { TokenAuthority, type TokenAuthorityOptions } from './token.authority.js';
export { TokenVerifier, type TokenVerifierOptions } from './token.verifier.js';
