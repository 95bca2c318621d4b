import { quote, type Policy } from '#policy';
import { StoreError } from '../store.error.js';
import { passesFor } from './look-alike.js';

/** Throws unless a custom role may have this name. */
export function checkRoleName(name: string, policy: Policy): void {
  if (name.includes(',')) {
    throw new StoreError('invalid_request', 'name cannot hold a comma, which separates stored roles.');
  }
  const imitated = [...policy.orgRoles.keys(), ...policy.platformRoles.keys()].find(passesFor(name));
  if (imitated !== undefined) {
    throw new StoreError('conflict', `${quote(name)} could pass for the policy's role ${quote(imitated)}.`);
  }
  if (name !== name.trim() || /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(name)) {
    const message = 'name cannot begin or end with a space, nor hold a control or formatting character.';
    throw new StoreError('invalid_request', message);
  }
}
