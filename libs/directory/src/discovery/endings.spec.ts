import { describe, expect, it } from '@jest/globals';
import { endingOf, type Holder } from './endings.js';
import type { SchemaColumn, SchemaTable } from './schema.query.js';

/** The ending of the first of some columns, each written as `name:kind`. */
function ending(holder: Holder, columns: string) {
  const all = columns.split(' ').map((text) => {
    const [name, kind = 'boolean'] = text.split(':');
    return { name, kind, nullable: true, fallback: null, labels: [], readable: true } as SchemaColumn;
  });
  return endingOf({ name: 'things', columns: all } as Partial<SchemaTable> as SchemaTable, all[0], holder);
}

describe('a column that may end access', () => {
  it.each<[Holder, string, string | undefined]>([
    ['user', 'time_deleted:time', 'off'],
    ['user', 'loginAllowed', 'on'],
    ['user', 'disabled_by_admin', 'unclear'],
    ['user', 'banned_reason:text', 'unclear'],
    ['user', 'banned_reason:text banned', undefined],
    ['user', 'emails_disabled', undefined],
    ['user', 'accepted_terms_at:time', undefined],
    ['user', 'marital_status:text', undefined],
    ['link', 'pending_approval', 'off'],
    ['link', 'effective_until:time', 'expiry'],
    ['link', 'seatStatus:text', 'status'],
    ['link', 'canDeleteProjects', undefined],
    ['link', 'scim_active', 'unclear'],
    ['link', 'approved_by_id:integer deleted_at:time', 'unclear'],
    ['link', 'last_active_at:time', undefined],
    ['link', 'notifications_enabled', undefined],
    ['organization', 'pending_delete', 'off'],
    ['organization', 'membership_lock', undefined],
    ['organization', 'invite_enabled', undefined],
  ])('of a %s: %s is %s', (holder, columns, expected) => {
    expect(ending(holder, columns)).toBe(expected);
  });
});
