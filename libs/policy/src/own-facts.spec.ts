import { describe, expect, it } from '@jest/globals';
import { explain, runSuite, TestFile } from './index.js';
import { ask, facts, policyOf } from './policy.fixture.js';

describe('attributes', () => {
  const judged = (when, attributes, ofOrganization = {}) => {
    const policy = policyOf({
      permissions: ['read'],
      orgRoles: { staff: { allow: [{ permissions: ['read'], when }] } },
    });
    const { user, organization } = facts(['staff']);
    const who = { user: { ...user, attributes }, organization: { ...organization, attributes: ofOrganization } };
    return ask(policy, who, 'read', { subjectProperties: { a: 'sent' } }) === 'granted';
  };

  it.each([
    ['subject.attributes.a / 2 == 3', { int: '7' }],
    ['subject.attributes.a == 9007199254740993', { int: '9007199254740993' }],
    ['subject.attributes.a == timestamp("2030-01-01T00:00:00.000001Z")', { micros: '1893456000000001' }],
    ['subject.attributes.a > timestamp("9999-01-01T00:00:00Z")', { micros: 'Infinity' }],
    ['subject.attributes.a < timestamp("0002-01-01T00:00:00Z")', { micros: '-Infinity' }],
    ['subject.attributes.a == null', { json: null }],
    ['"x" in subject.attributes.a.tags', { json: { tags: ['x'] } }],
  ])('keep their types in %s', (when, a) => {
    expect([judged(when, { a }), judged(`!(${when})`, { a })]).toEqual([true, false]);
  });

  it('are an error where they are not mapped, and cannot be sent', () => {
    expect(judged('subject.attributes.a == "sent"', undefined)).toBe(false);
    expect(judged('subject.attributes.a != "x"', undefined)).toBe(false);
    expect(judged('!has(subject.attributes.a)', undefined)).toBe(true);
    expect(judged('organization.attributes.plan == "pro"', undefined, { plan: { json: 'pro' } })).toBe(true);
  });
});

const policy = policyOf({
  permissions: ['read', 'export'],
  platformPermissions: ['users:ban'],
  orgRoles: { staff: { below: ['read'] } },
  rules: [{ name: 'trial', deny: ['export'], when: 'organization.attributes.ends < subject.attributes.since' }],
});

describe('a permission that is held directly', () => {
  const holding = (permissions) => {
    const { user, organization } = facts([]);
    return { user, organization: { ...organization, membership: { ...organization.membership, permissions } } };
  };

  it('is granted without being a role, and is explained', () => {
    const who = holding(['read', 'undeclared']);
    const set = policy.resolve(who);
    expect(set).toMatchObject({ roles: [], primaryRole: null, permissions: ['read'], unknownRoles: [] });
    expect(explain(set, { permission: 'read', facts: who }).explanation).toMatchObject({
      summary: expect.stringContaining('directly'),
      decidedBy: { kind: 'orgRole', name: '', pattern: 'read' },
    });
  });

  it('obeys the rules, is no pattern, and reaches neither the platform nor the organizations below', () => {
    expect(ask(policy, holding(['export']), 'export')).toBe('denied_by_rule');
    expect(ask(policy, holding(['*']), 'read')).toBe('missing_permission');
    expect(ask(policy, holding(['users:ban']), 'users:ban')).toBe('missing_permission');
    const { user, organization } = holding(['read']);
    const child = { id: 'child', type: null, membership: null, ancestors: [organization] };
    expect(ask(policy, { user, organization: child }, 'read')).toBe('not_member');
  });
});

it('lets a test file state attributes and direct permissions', () => {
  const file = (time) => `policy: policy.yaml
users: { early: { attributes: { since: { timestamp: ${time} } }, permissions: [users:ban] } }
organizations:
  open: { attributes: { ends: { timestamp: 2030-01-01T00:00:00Z } }, members: { early: { permissions: export } } }
  ended: { attributes: { ends: { timestamp: 2020-01-01T00:00:00Z } }, members: { early: { permissions: export } } }
cases:
  - { user: early, in: open, holds: [export, users:ban] }
  - { user: early, in: ended, cannot: export }
`;
  const run = (time) => runSuite(new TestFile(file(time), 'test.yaml').against(policy));
  expect(run('2025-01-01T00:00:00Z').failures).toEqual([]);
  expect(() => run('2025-02-31T00:00:00Z')).toThrow(/test.yaml:2:\d+: "2025-02-31T00:00:00Z" is not a time/);
});
