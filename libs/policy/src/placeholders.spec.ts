import { describe, expect, it } from '@jest/globals';
import { decideRoleChange, describeDiff, diffPolicies, explain, matrixOf, typesOf } from './index.js';
import { ask, facts, mistakes, place, policyOf } from './policy.fixture.js';

const ROLES = {
  admin: { assigns: ['temp', 'delegated'] },
  lead: { assigns: ['temp'] },
  recruiter: { allow: ['invite'] },
  temp: { allow: ['export'] },
  heir: { inherits: ['delegated'] },
  delegated: { allow: ['pay'], below: ['pay'], assigns: ['temp'], holders: 'none' },
};
const SOURCE = {
  permissions: ['pay', 'export', 'invite'],
  orgRoles: ROLES,
  assigns: { invite: ['delegated'] },
  rules: [{ name: 'temps', deny: ['export'], when: '"temp" in subject.roles' }],
};
const policy = policyOf(SOURCE);

const defined = (name: string, ...permissions: string[]) =>
  ({ name, origin: 'organizationRole', parent: null, permissions }) as const;

const change = (actor: string, role: string, more = {}) =>
  decideRoleChange(policy, {
    actor: facts([actor]),
    target: facts(null, { id: 'u2' }),
    roles: [role],
    holders: {},
    definitions: [defined('cashier', 'pay'), defined('exporter', 'export')],
    ...more,
  }).reason;

describe('a role with `holders: none`', () => {
  it('gives nothing where it is stored or granted, but may be inherited', () => {
    const granted = facts([]);
    Object.assign(granted.organization!.membership!, {
      grants: [{ role: 'delegated', custom: false, expiresAt: null }],
    });
    for (const who of [facts(['delegated']), facts([], { ancestors: [place('top', ['delegated'])] }), granted]) {
      expect(ask(policy, who, 'pay')).toBe('missing_permission');
      expect(policy.resolve(who)).toMatchObject({ roles: [], primaryRole: null, permissions: [], assignableRoles: [] });
    }
    expect(ask(policy, facts(['heir']), 'pay')).toBe('granted');
  });

  it('is in no list of roles', () => {
    const who = facts(['admin', 'recruiter', 'delegated']);
    const set = policy.resolve(who);
    const { wouldGrant, roles } = explain(set, { permission: 'pay', facts: who }).explanation;
    expect([set.assignableRoles, policy.orgRoles.get('admin')?.assigns, wouldGrant]).toEqual([
      ['temp'],
      ['temp'],
      ['heir'],
    ]);
    expect(roles.at(-1)).toMatchObject({ name: 'delegated', definedBy: 'unknown' });
    expect([[...policy.orgRoles.keys()], typesOf(policy), JSON.stringify(matrixOf(policy))].join()).not.toContain(
      'delegated',
    );
  });

  it('cannot be given, and neither empowers nor protects whoever has it stored', () => {
    expect(change('admin', 'delegated')).toBe('unknown_role');
    expect(change('delegated', 'temp')).toBe('cannot_assign');
    expect(change('lead', 'temp', { target: facts(['delegated'], { id: 'u2' }) })).toBe('granted');
    expect(change('lead', 'temp', { dormantRoles: ['delegated'] })).toBe('granted');
  });

  it('lets whoever may assign it assign the run-time roles that it covers, and no others', () => {
    expect(['admin', 'recruiter', 'lead'].map((actor) => change(actor, 'cashier'))).toEqual([
      'granted',
      'granted',
      'cannot_assign',
    ]);
    expect(['admin', 'recruiter'].map((actor) => change(actor, 'exporter'))).toEqual([
      'cannot_assign',
      'cannot_assign',
    ]);
  });

  it('lends nothing to a run-time role of the same name', () => {
    const definitions = [defined('delegated', 'export')];
    const holder = facts(['delegated']);
    Object.assign(holder.organization!.membership!, { definitions });
    expect(ask(policy, holder, 'pay')).toBe('missing_permission');
    expect(change('admin', 'delegated', { definitions })).toBe('cannot_assign');
  });

  it('is compared like any role', () => {
    const to = (roles: object) =>
      describeDiff(diffPolicies(policy, policyOf({ ...SOURCE, orgRoles: { ...ROLES, ...roles } })));
    expect(to({ delegated: { ...ROLES.delegated, holders: null } })).toContain('holders: was none; now 0 or more');
    expect(to({ delegated: { ...ROLES.delegated, allow: ['pay', 'invite'] } })).toContain(
      'delegated (changed)\n  + invite',
    );
    expect(to({ admin: { assigns: ['temp'] } })).toContain('admin (changed)\n  - assigns delegated');
  });

  it('is the only word that `holders` takes', () => {
    expect(mistakes('version: 1\norgRoles: { a: { holders: nobody } }')).toEqual([
      expect.stringContaining('"holders"'),
    ]);
  });
});
