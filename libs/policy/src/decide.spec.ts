import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { judge } from './index.js';
import { ask, facts, load, place, platformFacts, policyOf } from './policy.fixture.js';

const policy = load(readFileSync(new URL('../../../policies/default.yaml', import.meta.url)));

describe('the default policy', () => {
  it.each([
    ['an unknown user', { user: null, organization: null }, 'data:read', 'unknown_user'],
    ['a disabled user', { ...facts(null, { disabled: true }), organization: null }, 'data:read', 'user_disabled'],
    ['a disabled owner', facts(['owner'], { disabled: true }), 'data:read', 'user_disabled'],
    [
      'no such organization',
      { ...platformFacts('superadmin'), organization: null },
      'users:list',
      'unknown_organization',
    ],
    ['an outsider', facts(null), 'data:read', 'not_member'],
    ['a superadmin anywhere', facts(null, { platform: ['superadmin'] }), 'data:write', 'granted'],
    ['a platform admin', platformFacts('admin'), 'users:list', 'granted'],
    [
      'a platform admin as if an organization admin',
      facts(['member'], { platform: ['admin'] }),
      'org:manage',
      'missing_permission',
    ],
    ['a plain user', platformFacts('user'), 'data:read', 'missing_permission'],
    ['an owner on the platform', facts(['owner', 'admin', 'superadmin']), 'users:list', 'missing_permission'],
    ['a manager by inheritance', facts(['manager']), 'data:read', 'granted'],
    ['staff approving', facts(['staff']), 'leave:approve', 'missing_permission'],
    ['an admin approving, with no target', facts(['admin']), 'leave:approve', 'granted'],
    ['near misses of owner', facts([' owner', 'Owner', '__proto__']), 'data:read', 'missing_permission'],
    ['an undeclared permission', facts(['owner']), 'constructor', 'missing_permission'],
  ])('answers for %s', (_, who, permission, reason) => {
    expect(ask(policy, who, permission)).toBe(reason);
  });

  it.each([
    ['an admin, any member', facts(['admin']), facts(['staff']), 'granted'],
    ['a manager, their report', facts(['manager']), facts(['staff'], { managerId: 'u1' }), 'granted'],
    ["a manager, another's report", facts(['manager']), facts(['staff'], { managerId: 'u3' }), 'denied_by_rule'],
    ['a manager, one with no manager', facts(['manager']), facts(['staff']), 'denied_by_rule'],
    ['staff, their report', facts(['staff']), facts(['staff'], { managerId: 'u1' }), 'missing_permission'],
    ['an owner, an outsider', facts(['owner']), facts(null), 'denied_by_rule'],
    ['an owner, an unknown user', facts(['owner']), { ...facts(['staff']), user: null }, 'denied_by_rule'],
    ['an outside superadmin, a member', facts(null, { platform: ['superadmin'] }), facts(['staff']), 'denied_by_rule'],
  ])('decides leave for %s', (_, who, target, reason) => {
    expect(ask(policy, who, 'leave:approve', { target: { id: 'u2', facts: target } })).toBe(reason);
  });

  it('describes a set in policy order', () => {
    const set = policy.resolve(facts(['viewer', 'ghost', 'admin', 'viewer'], { platform: ['user', 'root'] }));
    expect({ ...set }).toEqual({
      roles: ['admin', 'viewer'],
      platformRoles: ['user'],
      primaryRole: 'admin',
      assignablePlaceholders: [],
      permissions: [
        'org:manage',
        'member:invite',
        'member:manage',
        'member:remove',
        'data:read',
        'data:write',
        'leave:request',
      ],
      conditionalPermissions: ['leave:approve'],
      assignableRoles: ['manager', 'staff', 'viewer', 'member'],
      unknownRoles: ['ghost', 'root'],
    });
    expect(set.settled('leave:approve')).toBeUndefined();
    expect(set.settled('data:read')).toStrictEqual({ allowed: true, reason: 'granted' });
    expect([set, set.permissions, set.settled('data:read')].every(Object.isFrozen)).toBe(true);
    expect(policy.orgRoles.get('owner')?.holders).toEqual({ min: 1, max: null });
  });

  it('shares one set among users who stand alike', () => {
    expect(policy.resolve(facts(['staff', 'viewer']))).toBe(policy.resolve(facts(['viewer', 'staff'], { id: 'u9' })));
  });

  it('remembers the entries that decided', () => {
    const who = facts(['manager']);
    const set = policy.resolve(who);
    expect(judge(set, { permission: 'data:read', facts: who }).grant).toMatchObject({
      through: { name: 'manager' },
      grant: { name: 'viewer', key: 'allow', pattern: 'data:read' },
    });
    const target = { id: 'u2', facts: facts(null) };
    expect(judge(set, { permission: 'leave:approve', facts: who, target }).rule?.name).toBe('approve-own-reports');
  });
});

describe('a tree of organizations', () => {
  const tree = policyOf({
    permissions: ['sell', 'see', 'read', 'destroy'],
    orgRoles: { admin: { below: ['read', 'destroy'] }, support: { inherits: ['admin'], except: ['destroy'] } },
    orgTypes: { reseller: { allow: ['sell'], below: ['see'] } },
  });
  const held = (who) => tree.resolve(who).permissions;

  it("gives a type's permissions to its members only, and no `below` at home", () => {
    expect(held(facts(['admin'], { type: 'reseller' }))).toEqual(['sell']);
    expect(held(facts(null, { type: 'reseller' }))).toEqual([]);
  });

  it('gives `below` from the ancestors that the user belongs to', () => {
    const parent = place('p', null, 'reseller');
    expect(held(facts(null, { ancestors: [parent, place('g', ['support'])] }))).toEqual(['read']);
    expect(held(facts(null, { ancestors: [place('p', ['support', 'admin'], 'reseller')] }))).toEqual([
      'see',
      'read',
      'destroy',
    ]);
  });

  it('does not let a cycle put an organization below itself', () => {
    expect(held(facts(['admin'], { ancestors: [place('p', null), place('o1', ['admin'])] }))).toEqual([]);
  });
});

it('limits the work of all the conditions of one check together', () => {
  const when = 'context.a.exists(x, context.a.exists(y, x + y < 0))';
  const under = (count) =>
    policyOf({
      permissions: ['read'],
      orgRoles: { staff: { allow: ['read'] } },
      rules: Array.from({ length: count }, (_, n) => ({ name: `rule${n}`, deny: ['read'], when })),
    });
  const context = { a: Array.from({ length: 300 }, (_, n) => n) };
  expect(ask(under(100), facts(['staff']), 'read', { context })).toBe('denied_by_rule');
  expect(ask(under(2), facts(['staff']), 'read', { context })).toBe('granted');
});
