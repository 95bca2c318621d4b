import type { GetPolicyResponse } from '@rolecall/client';
import type { Api, Values } from './api.js';
import { type Attributes, fill, h } from './dom.js';
import { field } from './forms.js';

export const permissionField = (values: Values): HTMLElement =>
  field('Permission', 'permission', values, { required: true, list: 'permissions' });

/** Free text, because a type that has no roles of its own may be in the source mapping alone. */
export const typeField = (label: string, values: Values, attributes: Attributes = {}): HTMLElement =>
  field(label, 'resourceType', values, { ...attributes, list: 'resource-types' });

/** The lists that those two fields offer, filled from the policy. */
export function suggestions(api: Api): HTMLElement[] {
  const [permissions, types] = [h('datalist', { id: 'permissions' }), h('datalist', { id: 'resource-types' })];
  const offer = (list: HTMLElement, names: string[]): void =>
    fill(list, ...[...new Set(names)].map((value) => h('option', { value })));
  api.get<GetPolicyResponse>('policy').then(
    (policy) => {
      offer(permissions, [...policy.permissions, ...policy.platformPermissions]);
      offer(types, policy.resources?.map(({ type }) => type) ?? []);
    },
    // A form works without suggestions, and reports its own failures.
    () => undefined,
  );
  return [permissions, types];
}
