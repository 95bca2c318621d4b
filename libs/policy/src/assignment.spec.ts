import { describe, expect, it, jest } from '@jest/globals';
import { decideRoleChange, describeDiff, diffPolicies, explain } from './index.js';
import { ask, facts, mistakes, policyOf } from './policy.fixture.js';

const SOURCE = {
  permissions: ['read', 'export', 'remove', 'invite'],
  platformRoles: { trainee: { allow: ['export'] } },
  orgRoles: {
    owner: { allow: ['*'], assigns: ['owner', 'staff', 'temp'], holders: { min: 1, max: 2 } },
    lead: { allow: ['remove'], assigns: ['temp'] },
    staff: { allow: ['read', 'export'] },
    temp: { allow: ['export', { permissions: ['read'], when: '!("temp" in subject.roles) || has(context.badge)' }] },
  },
  orgTypes: { open: { allow: ['export'] } },
  assigns: { invite: ['temp'] },
  rules: [
    { name: 'temps', deny: ['export'], when: '"temp" in subject.roles || "outside" in subject.roles' },
    { name: 'trainees', deny: ['export'], when: '"trainee" in subject.platformRoles' },
    { name: 'owners-stay', deny: ['remove'], when: 'target != null && "owner" in target.roles' },
  ],
};
const policy = policyOf(SOURCE);

const custom = (name, permissions, parent = null, folded = []) => ({
  name,
  origin: 'custom',
  parent,
  folded,
  permissions,
});
const definitions = [
  custom('agency', [], 'temp'),
  custom('subagency', ['export'], null, ['outside']),
  custom('exporter', ['export']),
  custom('empty', []),
  custom('deputy', [], 'owner'),
  { name: 'recruiter', origin: 'organizationRole', parent: null, permissions: ['invite'] },
];

function member(roles, { grants = undefined, ...options } = {}) {
  const who = facts(roles, options);
  const membership = roles && { roles, managerId: null, grants, definitions };
  return { ...who, organization: { ...who.organization, membership } };
}

const change = (actor, roles, more = {}, under = policy) =>
  decideRoleChange(under, {
    actor: member(actor),
    target: member(null, { id: 'u2' }),
    roles,
    holders: {},
    definitions,
    ...more,
  }).reason;

describe('a run-time role with a permission that the policy does not declare', () => {
  const outdated = { definitions: [custom('old', ['read', 'gone']), custom('strong', ['remove', 'gone'])] };

  it('cannot be given', () => {
    expect(change(['owner'], ['old'], outdated)).toBe('cannot_assign');
  });

  it('can be taken away by whoever may assign the rest of it', () => {
    const from = (role) => ({ ...outdated, target: member([role], { id: 'u2' }) });
    expect([change(['owner'], [], from('old')), change(['owner'], ['staff'], from('old'))]).toEqual([
      'granted',
      'granted',
    ]);
    expect(change(['lead'], [], from('strong'))).toBe('cannot_assign');
  });
});

describe('a child role', () => {
  it('is bound by the rules and conditions that name a parent', () => {
    expect(ask(policy, member(['exporter']), 'export')).toBe('granted');
    expect(ask(policy, member(['agency']), 'export')).toBe('denied_by_rule');
    expect(ask(policy, member(['subagency']), 'export')).toBe('denied_by_rule');
    expect(ask(policy, member(['agency']), 'read')).toBe('condition_failed');
    expect(ask(policy, member(['agency']), 'read', { context: { badge: 1 } })).toBe('granted');
  });

  it('is bound on the platform, when granted, and as the target', () => {
    const { user } = facts(null, { platform: ['intern'] });
    expect(ask(policy, { user: { ...user, definitions: [custom('intern', [], 'trainee')] } }, 'export')).toBe(
      'denied_by_rule',
    );
    const grants = [{ id: '1', role: 'agency', custom: true, expiresAt: null }];
    expect(ask(policy, member(['staff'], { grants }), 'export')).toBe('denied_by_rule');
    const about = (role) => ({ target: { id: 'u2', facts: member([role], { id: 'u2' }) } });
    expect(ask(policy, member(['lead']), 'remove', about('deputy'))).toBe('denied_by_rule');
    expect(ask(policy, member(['lead']), 'remove', about('agency'))).toBe('granted');
  });

  it("gains no exemption by its parent's name", () => {
    const exempting = policyOf({
      ...SOURCE,
      rules: [{ name: 'r', deny: ['export'], when: '!("owner" in subject.roles)' }],
    });
    expect(ask(exempting, member(['deputy']), 'export')).toBe('denied_by_rule');
  });

  describe("is not let off by another parent's name", () => {
    const kids = [...definitions, custom('junior', [], 'staff')];
    const holder = (roles, options = {}) => {
      const { user, organization } = member(roles, options);
      return {
        user: { ...user, definitions: [custom('intern', [], 'trainee')] },
        organization: { ...organization, membership: { ...organization.membership, definitions: kids } },
      };
    };
    it.each([
      ['!("staff" in subject.roles)', holder(['agency', 'junior'])],
      ['!("trainee" in subject.platformRoles)', holder(['agency'], { platform: ['intern'] })],
      ['!("staff" in target.roles)', holder(['agency'])],
      ['!target.roles.exists(r, r.startsWith("sta"))', holder(['agency'])],
      ['cel.bind(t, target, !("staff" in t.roles))', holder(['agency'])],
    ])('in %s', (exemption, who) => {
      const when = `"temp" in subject.roles && ${exemption}`;
      const ruled = policyOf({ ...SOURCE, rules: [{ name: 'r', deny: ['export'], when }] });
      const target = { id: 'u2', facts: holder(['junior'], { id: 'u2' }) };
      expect(ask(ruled, who, 'export', { target })).toBe('denied_by_rule');
    });
  });

  it.each([
    [10, 'context.role in subject.roles', 'granted'],
    [11, 'context.role in subject.roles', 'denied_by_rule'],
    [50, 'target == null && "p0" in subject.roles && context.role == "y"', 'granted'],
    [50, 'subject.id == context.role', 'granted'],
  ])('with %d parents, under a rule on %s, is %s', (length, when, reason) => {
    const folded = Array.from({ length }, (_, at) => `p${at}`);
    const who = facts(['deep']);
    const membership = { roles: ['deep'], managerId: null, definitions: [custom('deep', ['export'], null, folded)] };
    const ruled = policyOf({ ...SOURCE, rules: [{ name: 'r', deny: ['export'], when }] });
    const deep = { ...who, organization: { ...who.organization, membership } };
    expect(ask(ruled, deep, 'export', { context: { role: 'x' } })).toBe(reason);
  });

  it("has the policy's role as its parent, though a shadowed custom role has that name too", () => {
    const both = [custom('owner', []), custom('deputy', [], 'owner')];
    expect(change(['lead'], ['deputy'], { definitions: both })).toBe('cannot_assign');
  });
});

describe('a run-time role that a rule would let through', () => {
  it.each([
    [['lead'], ['agency'], null, 'granted'],
    [['lead'], ['exporter'], null, 'cannot_assign'],
    [['lead'], ['exporter', 'temp'], null, 'granted'],
    [['owner'], ['exporter'], null, 'granted'],
    [['lead'], ['empty'], null, 'granted'],
    [['lead'], ['empty'], 'open', 'cannot_assign'],
  ])('assigned by %j as %j in an organization of type %s is %s', (actor, roles, type, reason) => {
    expect(change(actor, roles, { target: member(null, { id: 'u2', type }) })).toBe(reason);
  });

  const grantOf = (role, expiresAt) => ({ id: role, role, custom: false, expiresAt });

  it('is refused though the rule binds the target for as long as a grant lasts', () => {
    const target = member([], { id: 'u2', grants: [grantOf('temp', 1000)] });
    expect(change(['lead'], ['exporter'], { target })).toBe('cannot_assign');
    expect(change(['lead'], ['agency'], { target })).toBe('granted');
  });

  it('is refused if it gains between the end of one grant and that of another', () => {
    const orgRoles = { ...SOURCE.orgRoles, lead: { assigns: ['temp', 'staff'] } };
    const when = '"temp" in subject.roles || !("empty" in subject.roles)';
    const ruled = policyOf({ ...SOURCE, orgRoles, rules: [{ name: 'r', deny: ['export'], when }] });
    const ending = (temp, staff) => ({
      target: member([], { id: 'u2', grants: [grantOf('temp', temp), grantOf('staff', staff)] }),
    });
    expect(change(['lead'], ['empty'], ending(1000, 2000), ruled)).toBe('cannot_assign');
    expect(change(['lead'], ['empty'], ending(2000, 1000), ruled)).toBe('granted');
  });

  it('is refused though the target holds the permission in another way for now', () => {
    const orgRoles = { ...SOURCE.orgRoles, lead: { assigns: ['temp', 'guest'] }, guest: {} };
    const target = member(null, { id: 'u2', type: 'open' });
    expect(change(['lead'], ['exporter'], { target }, policyOf({ ...SOURCE, orgRoles }))).toBe('cannot_assign');
  });
});

describe('a role change whose comparison would take long', () => {
  const names = Array.from({ length: 100 }, (_, n) => `r${n}`);
  const children = names.slice(0, 10).map((parent) => custom(`of-${parent}`, [], parent));

  /** How often the rule is read, for a target who has grants of these roles. Any name could matter to the rule. */
  function judge(granted, roles) {
    const large = policyOf({
      permissions: ['export'],
      orgRoles: { lead: { assigns: names }, ...Object.fromEntries(names.map((name) => [name, { allow: ['*'] }])) },
      rules: [{ name: 'r', deny: ['export'], when: 'subject.roles.exists(r, r.startsWith("r")) && context.late' }],
    });
    const readings = jest.spyOn(large.rules[0].condition, 'roleTests');
    const made = [...children, custom('exporter', ['export'])];
    const grants = granted.map((role, at) => ({ id: `${at}`, role, custom: true, expiresAt: 1000 + at }));
    const target = member([], { id: 'u2', grants });
    target.organization.membership.definitions = made;
    return { reason: change(['lead'], roles, { target, definitions: made }, large), reads: readings.mock.calls.length };
  }

  it('is refused after a bounded amount of work', () => {
    const { reason, reads } = judge(
      children.map(({ name }) => name),
      ['exporter'],
    );
    expect(reason).toBe('cannot_assign');
    expect(reads).toBeLessThanOrEqual(40_000);
  });

  it('takes no more for many grants of a role than for one', () => {
    const one = judge(['of-r0'], ['of-r1']);
    expect(one.reason).toBe('granted');
    expect(judge(Array(500).fill('of-r0'), ['of-r1'])).toEqual(one);
  });
});

describe('duties that a rule keeps apart', () => {
  const apart = policyOf({
    permissions: ['request', 'approve', 'audit', 'read'],
    orgRoles: {
      lead: { assigns: ['requester', 'approver', 'auditor', 'reader'] },
      requester: { allow: ['request', 'read'] },
      approver: { allow: ['approve'] },
      auditor: { allow: ['audit'] },
      reader: { allow: ['read'] },
    },
    rules: [{ name: 'four-eyes', deny: ['approve', 'audit'], when: '"requester" in subject.roles' }],
  });
  it.each([
    [[['request', 'approve']], 'cannot_assign'],
    [[['request'], ['approve']], 'cannot_assign'],
    [[['request', 'read']], 'granted'],
    [[['approve', 'audit', 'read']], 'granted'],
  ])('in roles that list %j are %s', (lists, reason) => {
    const made = lists.map((permissions, at) => custom(`made${at}`, permissions));
    const names = made.map(({ name }) => name);
    expect(change(['lead'], names, { definitions: made }, apart)).toBe(reason);
  });
});

it.each([
  ['!("owner" in subject.roles)', ['owner'], 'granted'],
  ['!("owner" in subject.roles) || context.late', ['owner'], 'granted'],
  ['!("owner" in subject.roles) && context.late', ['owner'], 'granted'],
  ['"temp" in subject.roles && context.late', ['lead'], 'cannot_assign'],
])('under a rule that denies export when %s, %j giving a role that lists it is %s', (when, actor, reason) => {
  const ruled = policyOf({ ...SOURCE, rules: [{ name: 'r', deny: ['export'], when }] });
  expect(change(actor, ['exporter'], {}, ruled)).toBe(reason);
});

describe('the top-level assigns', () => {
  it('lets whoever holds the permission assign those roles and no others', () => {
    expect(policy.resolve(member(['recruiter'])).assignableRoles).toEqual(['temp']);
    expect(change(['recruiter'], ['temp'])).toBe('granted');
    expect(change(['recruiter'], ['staff'])).toBe('cannot_assign');
    expect(change(['recruiter'], ['recruiter'])).toBe('cannot_assign');
    expect(change(['staff'], ['temp'])).toBe('cannot_assign');
  });

  it.each([
    ['"temp" in subject.roles', ['recruiter'], 'granted'],
    ['"temp" in subject.roles', ['recruiter', 'temp'], 'cannot_assign'],
    ['context.absent', ['recruiter'], 'cannot_assign'],
  ])('obeys a rule that denies the permission when %s: %j is %s', (when, actor, reason) => {
    const ruled = policyOf({ ...SOURCE, rules: [{ name: 'r', deny: ['invite'], when }] });
    expect(change(actor, ['temp'], {}, ruled)).toBe(reason);
  });

  it('names its mistakes', () => {
    const assigns = { invit: ['temp'], '*': ['temp'], read: ['tmp'] };
    expect(mistakes(JSON.stringify({ version: 1, ...SOURCE, assigns }))).toEqual([
      expect.stringMatching(/Unknown permission "invit".*"invite"/),
      expect.stringContaining('whole permissions'),
      expect.stringMatching(/Unknown organization role "tmp".*"temp"/),
    ]);
  });

  it('shows in a diff', () => {
    const diff = diffPolicies(policy, policyOf({ ...SOURCE, assigns: { invite: ['staff'] } }));
    expect(describeDiff(diff)).toBe('whoever holds invite\n  + assigns staff\n  - assigns temp');
  });
});

it('confers no role by a grant once its holders are limited', () => {
  const who = member([], { grants: [{ id: '1', role: 'owner', custom: false, expiresAt: null }] });
  expect(policy.resolve(who)).toMatchObject({ roles: [], permissions: [], assignableRoles: [] });
  expect(explain(policy.resolve(who), { permission: 'read', facts: who }).explanation.roles).toMatchObject([
    { name: 'owner', source: 'grant', definedBy: 'unknown' },
  ]);
});

describe('a banned holder', () => {
  const [able, banned] = [false, true].map((disabled) => (roles) => member(roles, { id: 'u2', disabled }));
  const leaving = { target: member(['owner']) };
  it.each([
    [
      'does not let the other owner leave',
      [],
      { ...leaving, holders: { owner: 2 }, disabledHolders: { owner: 1 } },
      'too_few_holders',
    ],
    [
      'may be removed',
      [],
      { target: banned(['owner']), holders: { owner: 2 }, disabledHolders: { owner: 1 } },
      'granted',
    ],
    [
      'stays if there is no other',
      [],
      { target: banned(['owner']), holders: { owner: 1 }, disabledHolders: { owner: 1 } },
      'too_few_holders',
    ],
    ['counts towards max', ['owner'], { holders: { owner: 2 }, disabledHolders: { owner: 1 } }, 'too_many_holders'],
    [
      'cannot take over',
      [],
      { ...leaving, holders: { owner: 1 }, alongside: [{ target: banned(['staff']), roles: ['owner'] }] },
      'too_few_holders',
    ],
    [
      'is like a user who does not exist',
      [],
      { ...leaving, holders: { owner: 1 }, alongside: [{ target: { ...able(null), user: null }, roles: ['owner'] }] },
      'too_few_holders',
    ],
    [
      'is unlike one who can take over',
      [],
      { ...leaving, holders: { owner: 1 }, alongside: [{ target: able(['staff']), roles: ['owner'] }] },
      'granted',
    ],
  ])('%s', (_, roles, more, reason) => expect(change(['owner'], roles, more)).toBe(reason));
});
