import { RolecallError } from '#operations';
import { didYouMean, quote, type Policy } from '#policy';

export function undeclared(policy: Policy, permission: string, suggest = true): RolecallError {
  const hint = suggest ? didYouMean(permission, policy.rulesByPermission.keys()) : '';
  return new RolecallError('unknown_permission', `The policy does not declare ${quote(permission)}.${hint}`);
}

export function requireDeclared(policy: Policy, permission: string): void {
  if (!policy.declares(permission)) throw undeclared(policy, permission);
}
