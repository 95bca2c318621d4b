import type { Policy } from '#policy';
import type { Asking } from '../checker.js';
import { parseId, type Evaluation } from './requests.js';

/** Gateways call a user an identity. A subject of any other type may share a user's id, and is nobody. */
export function isUser({ type }: { readonly type: string }): boolean {
  return type === 'user' || type === 'identity';
}

export function isOrganization(policy: Policy, { type }: { readonly type: string }): boolean {
  return type === 'organization' || policy.orgTypes.has(type);
}

/** The type that the organization must have. `organization` stands for any. */
export function organizationTypeOf(policy: Policy, { type }: { readonly type: string }): string | undefined {
  return type !== 'organization' && policy.orgTypes.has(type) ? type : undefined;
}

export function permissionOf(policy: Policy, resourceType: string, action: string): string | undefined {
  return [`${resourceType}:${action}`, action].find((name) => policy.declares(name));
}

/** The shortest action that means this permission, unless another permission has taken every name for it. */
export function actionOf(policy: Policy, resourceType: string, permission: string): string | undefined {
  const prefix = `${resourceType}:`;
  const name = (permission.startsWith(prefix) && permission.slice(prefix.length)) || permission;
  return permissionOf(policy, resourceType, name) === permission ? name : undefined;
}

/** An id that is there must be usable: dropping it would ask a wider question. */
export function idOf(
  name: 'organizationId' | 'targetUserId',
  { resource, context }: { resource: Pick<Evaluation['resource'], 'properties'>; context?: Evaluation['context'] },
): string | undefined {
  const holder = [resource.properties, context].find((map) => map && Object.hasOwn(map, name));
  return holder && parseId({ [name]: holder[name] })[name];
}

export function organizationOf(policy: Policy, request: Pick<Evaluation, 'resource' | 'context'>): string | undefined {
  return isOrganization(policy, request.resource) ? request.resource.id : idOf('organizationId', request);
}

export function toCheck(policy: Policy, evaluation: Evaluation, permission: string): Asking {
  const { subject, action, resource, context } = evaluation;
  return {
    userId: subject.id,
    permission,
    organizationId: organizationOf(policy, evaluation),
    organizationType: organizationTypeOf(policy, resource),
    targetUserId: idOf('targetUserId', evaluation),
    subjectProperties: subject.properties,
    action,
    resource,
    context,
  };
}
