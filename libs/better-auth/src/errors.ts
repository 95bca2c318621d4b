import { APIError } from 'better-auth/api';

const MESSAGES = new Map([
  ['cannot_assign', 'You may not give or take away this role'],
  ['too_few_holders', 'The organization would have too few members with this role'],
  ['too_many_holders', 'The organization would have too many members with this role'],
  ['unknown_role', 'The policy has no such role'],
  ['not_member', 'The user behind this change, or its target, is not a member of the organization'],
  ['not_owner', 'Only an owner can transfer ownership'],
  ['user_disabled', 'The user behind this change is disabled'],
]);

export function refusal(reason: string, role?: string): APIError {
  const message = MESSAGES.get(reason) ?? `The change was refused (${reason})`;
  return new APIError('FORBIDDEN', {
    code: `ROLECALL_${reason.toUpperCase()}`,
    message: role === undefined ? `${message}.` : `${message}: ${role}.`,
  });
}

export const unavailable = (): APIError =>
  new APIError('SERVICE_UNAVAILABLE', {
    code: 'ROLECALL_UNAVAILABLE',
    message: 'The change could not be checked, so it was not made. Try again.',
  });

export const invalid = (message: string): APIError =>
  new APIError('BAD_REQUEST', { code: 'ROLECALL_INVALID_REQUEST', message });

export const conflict = (): APIError =>
  new APIError('CONFLICT', {
    code: 'ROLECALL_CONFLICT',
    message: 'The organization changed during this request, so nothing was done. Try again.',
  });
