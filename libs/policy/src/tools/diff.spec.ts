import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ask, facts, policyOf, SEED } from '../policy.fixture.js';
import { peopleOnResources, PERMISSIONS, resourceSections } from '../reference.fixture.js';
import { describeDiff, describeImpact, diffPolicies, measureImpact } from './index.js';

const permissions = { data: ['read', 'write'] };
const diff = (before: object, after: object) =>
  diffPolicies(policyOf({ permissions, ...before }), policyOf({ permissions, ...after }));
const lines = (before: object, after: object) => describeDiff(diff(before, after)).split('\n').filter(Boolean);
const when = (condition: string, ...names: string[]) => ({ permissions: names, when: condition });

describe('diffPolicies', () => {
  it('sees no change in a rewording', () => {
    const viewer = { allow: ['data:read'] };
    const before = { orgRoles: { staff: { allow: ['*', when('context.a', 'data:read')] }, viewer } };
    const after = { orgRoles: { staff: { inherits: ['viewer'], allow: ['data:write'] }, viewer } };
    expect(diff(before, after)).toMatchObject({ changed: false, entries: [] });
  });

  it('follows a loss through inheritance, but not to a role that lists the permission itself', () => {
    const heirs = { staff: { inherits: ['viewer'] }, boss: { inherits: ['staff'], allow: ['data:read'] } };
    expect(
      lines({ orgRoles: { ...heirs, viewer: { allow: ['data:read'] } } }, { orgRoles: { ...heirs, viewer: {} } }),
    ).toEqual([
      'organization role staff (changed)',
      '  - data:read',
      'organization role viewer (changed)',
      '  - data:read',
    ]);
  });

  it('shows that a new permission reaches every wildcard', () => {
    const platformRoles = { root: { allow: ['*'] } };
    expect(lines({ platformRoles }, { platformRoles, platformPermissions: ['users:list'] })).toEqual([
      'platform permissions',
      '  + users:list',
      'platform role root (changed)',
      '  + users:list',
    ]);
  });

  it('shows conditions, below, assigns, holders, order, types and rules', () => {
    const before = {
      orgRoles: { a: { allow: ['data:read', when('context.x', 'data:write')], assigns: ['a'] }, b: {} },
      orgTypes: { old: { below: ['data:read'] } },
      rules: [{ name: 'r', deny: ['data:read'], when: 'context.x' }],
    };
    const after = {
      orgRoles: {
        b: {},
        a: {
          allow: [when('context.y', '*')],
          below: [when('context.z', 'data:read')],
          assigns: ['b'],
          holders: { max: 1 },
        },
      },
      rules: [{ name: 'r', deny: ['data:write'], when: 'context.x ||\ncontext.y' }],
    };
    expect(lines(before, after)).toEqual([
      'organization role a (changed)',
      '  ~ data:read: was unconditional; now when context.y',
      '  ~ data:write: was when context.x; now when context.y',
      '  + data:read below when context.z',
      '  + assigns b',
      '  - assigns a',
      '  ~ holders: was 0 or more; now 0 to 1',
      'organization type old (removed)',
      '  - data:read below',
      'order of organization roles, which decides the primary role',
      '  - a, b',
      '  + b, a',
      'rule r (changed)',
      '  + denies data:write',
      '  - denies data:read',
      '  - when context.x',
      '  + when context.x ||\\ncontext.y',
    ]);
  });
});

describe('a diff of resources', () => {
  const reader = { allow: ['data:read'] };
  const boards = (board: object) => ({ resources: { board } });

  it('sees no change in defaults that are spelled out', () => {
    const spelled = boards({ inherit: 'always', guests: false, roles: { reader } });
    expect(diff(boards({ roles: { reader } }), spelled)).toEqual(diff({}, {}));
  });

  it('shows inherit, guests and roles, and keeps the roles of two types apart', () => {
    const before = { board: { inherit: 'never', roles: { reader, old: reader } }, card: { roles: { reader } } };
    const after = { board: { guests: true, roles: { reader } }, card: { roles: { reader: { allow: ['*'] } } } };
    expect(lines({ resources: before }, { resources: after })).toEqual([
      'resource type board (changed)',
      '  ~ inherit: was never; now always, so what is held above it counts on it',
      '  ~ guests: was false; now true, so its roles count for non-members too',
      'board role old (removed)',
      '  - data:read',
      'card role reader (changed)',
      '  + data:write',
    ]);
  });

  it('shows that a type which is taken out inherits again', () => {
    expect(diff(boards({ inherit: 'unless-member', roles: { reader } }), {})).toMatchObject({
      changed: true,
      resources: [
        { name: 'board', status: 'removed', inherit: { before: 'unless-member', after: 'always' }, guests: null },
      ],
      entries: [{ kind: 'resourceRole', resourceType: 'board', name: 'reader', status: 'removed' }],
    });
  });

  it('finds a change wherever one key of a type changes an answer', () => {
    const orgRoles = { r0: { allow: ['*'] }, r1: { allow: ['a:x'] } };
    const edits = fc.tuple(fc.constantFrom('board', 'card'), fc.constantFrom('inherit', 'guests', 'roles'));
    const crowds = fc.array(peopleOnResources, { minLength: 20, maxLength: 20 });
    const decisive = new Set();
    fc.assert(
      fc.property(resourceSections(), resourceSections(), edits, crowds, (was, other, [type, key], everyone) => {
        const is = { ...was, [type]: { ...was[type], [key]: other[type]?.[key] } };
        const [before, after] = [was, is].map((resources) =>
          policyOf({ permissions: PERMISSIONS, orgRoles, resources }),
        );
        if (everyone.every((who) => PERMISSIONS.every((it) => ask(before, who, it) === ask(after, who, it)))) return;
        decisive.add(key);
        expect(describeDiff(diffPolicies(before, after))).toContain(key === 'roles' ? `${type} role` : `~ ${key}`);
      }),
      { ...SEED, numRuns: 100 },
    );
    expect(decisive.size).toBe(3);
  });

  it('says that the people whom it touches are not counted', () => {
    const [plain, closed] = [{}, boards({ inherit: 'never' })].map((rest) => policyOf({ permissions, ...rest }));
    const cohorts = [{ users: 2, samples: [{ facts: facts([]), hasChildren: false }] }];
    expect(describeImpact(measureImpact(closed, plain, cohorts))).toMatch(
      /^This touches 0 of 2 .*leave out resources/s,
    );
    expect(describeImpact(measureImpact(plain, plain, cohorts))).not.toContain('resources');
  });
});
