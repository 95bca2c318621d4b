export { clientAddress } from './address.js';
export { IdentityProvider } from './identity-provider.js';
export { ProviderKeys } from './provider-keys.js';
export { RateLimitedError } from './rate-limiter.js';
export { EXCHANGE_SCHEMA, REFRESH_SCHEMA } from './requests.js';
export { readKey, Signer, type Key } from './signer.js';
export { TokenService, type TokenPair } from './token.service.js';
export { TokenTables } from './token-tables.js';
