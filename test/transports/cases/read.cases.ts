import { expect } from '@jest/globals';
import { answers, type Case, refuses } from './case.js';

const sorted = (names) => [...names].sort();
const userIds = (members) => sorted(members.map((member) => member.userId));

export const readCases: Case[] = [
  {
    name: 'gives the roles and permissions of a member',
    async run(client) {
      const answer = await client.call('getPermissions', { userId: 'both', organizationId: 'acme' });
      expect({ ...answer, roles: sorted(answer.roles), permissions: sorted(answer.permissions) }).toEqual({
        roles: ['staff', 'viewer'],
        platformRoles: ['user'],
        primaryRole: 'staff',
        permissions: ['data:read', 'data:write', 'leave:request'],
        conditionalPermissions: [],
        assignableRoles: [],
      });
    },
  },
  answers(
    'gives an outsider no role and no permission',
    'getPermissions',
    { userId: 'outsider', organizationId: 'acme' },
    expect.objectContaining({ roles: [], primaryRole: null, permissions: [] }),
  ),
  refuses(
    'permissions in an empty organizationId',
    'getPermissions',
    { userId: 'root', organizationId: '' },
    'invalid_request',
    /organizationId/,
  ),
  answers(
    'lists the members who hold a role',
    'listMembers',
    { organizationId: 'acme', role: 'owner' },
    {
      data: [
        { userId: 'owner', roles: ['owner'], joinedAt: expect.stringMatching(/^\d{4}-.+T.+Z$/), status: 'active' },
      ],
      nextCursor: null,
    },
  ),
  answers('lists no members', 'listMembers', { organizationId: 'empty' }, { data: [], nextCursor: null }),
  refuses('the members of an unknown organization', 'listMembers', { organizationId: 'nowhere' }, 'not_found'),
  {
    name: 'pages through the members, each once',
    async run(client) {
      const first = await client.call('listMembers', { organizationId: 'acme', limit: 4 });
      const last = await client.call('listMembers', { organizationId: 'acme', limit: 4, cursor: first.nextCursor });
      expect([first.data.length, last.nextCursor]).toEqual([4, null]);
      expect(userIds([...first.data, ...last.data])).toEqual(['admin', 'banned', 'both', 'owner', 'staff', 'viewer']);
    },
  },
  ...[0, -1, 1_000_000].map((limit) =>
    refuses(`the limit ${limit}`, 'listMembers', { organizationId: 'acme', limit }, 'invalid_request', /limit/),
  ),
  refuses('a made-up cursor', 'listMembers', { organizationId: 'acme', cursor: '!' }, 'invalid_request', /cursor/),
  {
    name: 'describes the policy',
    async run(client) {
      const policy = await client.call('getPolicy');
      expect(policy.version).toMatch(/./);
      expect(policy.permissions).toContain('leave:approve');
      expect(sorted(policy.platformPermissions)).toEqual(['users:list', 'users:manage']);
      expect(policy.platformRoles.map(({ name }) => name)).toEqual(['superadmin', 'admin', 'user']);
      expect(policy.orgRoles.map(({ name }) => name)).toEqual([
        'owner',
        'admin',
        'manager',
        'staff',
        'viewer',
        'member',
      ]);
      expect(policy.orgRoles[4]).toEqual({
        name: 'viewer',
        permissions: ['data:read'],
        conditionalPermissions: [],
        assigns: [],
      });
    },
  },
];
