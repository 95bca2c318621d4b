import { LIMITS, parserOf, TOKEN_OPERATIONS } from '#operations';

export const EXCHANGE_SCHEMA = TOKEN_OPERATIONS.exchangeToken.request;
export const REFRESH_SCHEMA = TOKEN_OPERATIONS.refreshToken.request;

/** Postgres could not store a NUL or half a surrogate pair as it is. */
const ID = new RegExp(`^[^\\0\\p{Surrogate}]{1,${LIMITS.idLength}}$`, 'u');

export const isId = (value: unknown): value is string => typeof value === 'string' && ID.test(value);

export const parseExchange = parserOf(TOKEN_OPERATIONS.exchangeToken);

const parseRefreshRequest = parserOf(TOKEN_OPERATIONS.refreshToken);

export const parseRefresh = (input: unknown): string => parseRefreshRequest(input).refreshToken;
