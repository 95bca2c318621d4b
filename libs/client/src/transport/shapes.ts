import { REFUSAL_CODES, type ErrorCode } from '../errors.js';
import { split } from '../sql/placeholders.js';

/** Whether a body is the answer that a route gives. Fields that a newer server adds are let through. */
export type Shape = (body: unknown) => boolean;

const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
const isText: Shape = (value) => typeof value === 'string';

function listOf(item: Shape): Shape {
  return (value) => Array.isArray(value) && value.every(item);
}

function having(fields: Record<string, Shape>): Shape {
  const entries = Object.entries(fields);
  return (value) => isRecord(value) && entries.every(([name, shape]) => shape(value[name]));
}

function optional(shape: Shape): Shape {
  return (value) => value === undefined || shape(value);
}

const isTexts = listOf(isText);

export const isRefusal = (value: unknown): value is { code: ErrorCode; detail: string } =>
  isRecord(value) && isText(value.detail) && REFUSAL_CODES.some((code) => code === value.code);

export const detailOf = (value: unknown): string | undefined =>
  isRecord(value) && isText(value.code) && typeof value.detail === 'string' ? value.detail : undefined;

export const isDecision: Shape = (value) =>
  isRecord(value) && isText(value.reason) && value.allowed === (value.reason === 'granted') && !('error' in value);

const isResult: Shape = (value) =>
  isDecision(value) || (isRecord(value) && value.allowed === false && isRefusal(value.error));

/** A placeholder with no value could be taken for one of the application's own. */
export const isFilter: Shape = (value) => {
  if (!isRecord(value) || typeof value.sql !== 'string' || value.sql.trim() === '') return false;
  const { sql, values } = value;
  return Array.isArray(values) && isTexts(values) && split(sql).indexes.every((index) => index in values);
};

export function batchOf(length: number): Shape {
  return having({ results: (list) => Array.isArray(list) && list.length === length && list.every(isResult) });
}

export function pageOf(item: Shape): Shape {
  return having({ data: listOf(item), nextCursor: (cursor) => cursor === null || isText(cursor) });
}

export const isPermissionSet = having({
  roles: isTexts,
  platformRoles: isTexts,
  permissions: isTexts,
  conditionalPermissions: isTexts,
  assignableRoles: isTexts,
  resourceRoles: optional(isTexts),
});
export const isMember = having({ userId: isText, roles: isTexts });
export const isOrganization = having({ organizationId: isText, roles: isTexts });
export const isResource = having({ resourceId: isText, organizationId: isText });
export const isUser = having({ userId: isText });
export const isPolicy = having({ version: isText, permissions: isTexts, orgRoles: listOf(having({ name: isText })) });
export const isStatus = having({ mode: isText, policyVersion: isText });
export const isRole = having({ id: isText, name: isText, permissions: isTexts });
export const isGrant = having({ id: isText, userId: isText, role: isText });
export const isAuditEntry = having({ id: isText, action: isText });
export const isInvalidation = having({ invalidated: isText });
export const isEmpty = having({});
export const isTokenPair = having({ accessToken: isText, refreshToken: isText, expiresIn: Number.isFinite });
export const isAccessClaims = having({
  sub: isText,
  jti: isText,
  iat: Number.isFinite,
  organizationId: optional(isText),
  roles: isTexts,
  platformRoles: isTexts,
  permissions: isTexts,
});
