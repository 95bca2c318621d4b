import { describe, expect, it } from '@jest/globals';
import { policyOf } from '../policy.fixture.js';
import { describeDiff, diffPolicies } from './index.js';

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
