import { describe, expect, it } from '@jest/globals';
import { decideRoleChange, explain } from './index.js';
import { ask, facts, place, policyOf } from './policy.fixture.js';

const policy = policyOf({
  permissions: ['read', 'write', 'bill', 'audit'],
  platformPermissions: ['users'],
  platformRoles: { root: { allow: ['*'] } },
  orgRoles: {
    owner: { allow: ['*'], assigns: ['owner', 'admin', 'viewer'], holders: { min: 1, max: 2 } },
    admin: { allow: ['read', 'write'], below: ['read'], assigns: ['viewer'] },
    viewer: { allow: ['read', { permissions: ['audit'], when: 'context.hour < 17' }] },
  },
  rules: [{ name: 'no-viewer-writes', deny: ['write'], when: '"viewer" in subject.roles' }],
});

const custom = (name, permissions, parent = null) => ({ name, origin: 'custom', parent, permissions });
const dynamic = (name, permissions) => ({ name, origin: 'organizationRole', parent: null, permissions });
const grant = (role, isCustom) => ({ id: '1', role, custom: isCustom, expiresAt: null });

function member(roles, runTime = {}, id = 'u1') {
  const who = facts(roles, { id });
  return { ...who, organization: { ...who.organization, membership: roles && { roles, managerId: null, ...runTime } } };
}
const held = (who) => [...policy.resolve(who).permissions, ...policy.resolve(who).conditionalPermissions].sort();

describe('roles defined at run time', () => {
  it("hold what their parents hold, but not the parent's name or assigns", () => {
    const who = member(['lead'], { definitions: [custom('lead', ['bill'], 'senior'), custom('senior', [], 'admin')] });
    expect(held(who)).toEqual(['bill', 'read', 'write']);
    expect(policy.resolve(who)).toMatchObject({ roles: ['lead'], assignableRoles: [], unknownRoles: [] });
  });

  it("reach below through a parent, by the ancestor's own definition", () => {
    const above = place('top', ['lead']);
    const ancestor = {
      ...above,
      membership: { ...above.membership, definitions: [custom('lead', ['bill'], 'admin')] },
    };
    expect(held(facts(null, { ancestors: [ancestor] }))).toEqual(['read']);
  });

  it('end a cycle of parents', () => {
    expect(held(member(['a'], { definitions: [custom('a', ['read'], 'b'), custom('b', ['bill'], 'a')] }))).toEqual([
      'bill',
      'read',
    ]);
  });

  it('never give an organization a platform permission or a platform role', () => {
    const definitions = [dynamic('root', ['users', 'read']), custom('sly', ['users'], 'root')];
    expect(held(member(['root', 'sly'], { definitions }))).toEqual(['read']);
  });

  it('add an organizationRole row to the policy role of its name, unless it is malformed', () => {
    expect(held(member(['admin'], { definitions: [dynamic('admin', ['bill'])] }))).toEqual(['bill', 'read', 'write']);
    expect(held(member(['x'], { definitions: [{ ...dynamic('x', ['bill']), malformed: true }] }))).toEqual([]);
  });

  it('do not become a policy role that takes their name', () => {
    expect(held(member([], { grants: [grant('owner', true)], definitions: [custom('owner', ['read'])] }))).toEqual([]);
    expect(held(member(['a'], { definitions: [custom('a', [], 'owner'), custom('owner', ['read'])] }))).toEqual([]);
  });

  it('are seen by conditions when granted', () => {
    expect(ask(policy, member(['admin']), 'write')).toBe('granted');
    expect(ask(policy, member(['admin'], { grants: [grant('viewer', false)] }), 'write')).toBe('denied_by_rule');
  });
});

describe('a role change', () => {
  const definitions = [custom('reader', ['read']), custom('biller', ['bill']), custom('auditor', ['audit'])];
  const change = (actor, target, roles, more = {}) =>
    decideRoleChange(policy, {
      actor: member(actor),
      target: target === 'self' ? member(actor) : member(target, {}, 'u2'),
      roles,
      holders: { owner: 1 },
      definitions,
      ...more,
    }).reason;

  it.each([
    [['admin'], null, ['viewer'], {}, 'granted'],
    [['admin'], ['viewer'], ['admin'], {}, 'cannot_assign'],
    [['admin'], ['admin'], ['viewer'], {}, 'cannot_assign'],
    [['admin'], 'self', ['viewer'], {}, 'cannot_assign'],
    [['admin'], ['viewer', 'typo'], [], {}, 'granted'],
    [['viewer'], ['typo'], [], {}, 'cannot_assign'],
    [null, ['viewer'], [], {}, 'not_member'],
    [['admin'], null, [], {}, 'not_member'],
    [['admin'], null, [], { dormantRoles: ['viewer'] }, 'granted'],
    [['admin'], null, ['viewer'], { dormantRoles: ['owner'] }, 'cannot_assign'],
    [['admin'], ['viewer'], ['reader'], {}, 'granted'],
    [['admin'], ['viewer'], ['biller'], {}, 'cannot_assign'],
    [['admin'], ['viewer'], ['auditor'], {}, 'cannot_assign'],
    [['owner'], ['viewer'], ['ghost'], {}, 'unknown_role'],
    [['owner'], 'self', [], {}, 'too_few_holders'],
    [['owner'], 'self', ['admin'], { holders: { owner: 2 } }, 'granted'],
    [['owner'], ['admin'], ['owner'], { holders: { owner: 2 } }, 'too_many_holders'],
    [['owner'], ['owner'], ['admin'], { holders: { owner: 5 } }, 'granted'],
    [['admin'], ['viewer'], [], { holders: { owner: 0 } }, 'granted'],
  ])('by %j of %j to %j with %j is %s', (actor, target, roles, more, reason) => {
    expect(change(actor, target, roles, more)).toBe(reason);
  });
});

describe('an explanation', () => {
  const why = (who, permission, rest = {}) =>
    explain(policy.resolve(who), { permission, facts: who, ...rest }).explanation;

  it('names a role that the policy does not know, and the roles that would do', () => {
    expect(why(member([' owner']), 'bill')).toMatchObject({
      summary: expect.stringContaining('does not know " owner"'),
      roles: [{ name: ' owner', definedBy: 'unknown', suggestion: 'owner' }],
      wouldGrant: ['owner', 'root'],
    });
  });

  it('tells a false condition from one that failed', () => {
    expect(why(member(['viewer']), 'audit', { context: { hour: 20 } }).decidedBy.conditionResult).toBe('false');
    expect(why(member(['viewer']), 'audit').decidedBy).toMatchObject({
      condition: 'context.hour < 17',
      conditionResult: 'error',
    });
  });

  it('shows the ancestor that a permission comes from', () => {
    expect(why(facts(null, { ancestors: [place('top', ['admin'])] }), 'read')).toMatchObject({
      roles: [{ name: 'admin', organizationId: 'top' }],
      decidedBy: { name: 'admin', key: 'below' },
    });
  });
});
