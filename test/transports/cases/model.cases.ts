import { expect } from '@jest/globals';
import { answers, type Case, denied, GRANTED, jsonOnly, refuses } from './case.js';

const approves = (userId, targetUserId) => ({
  userId,
  targetUserId,
  organizationId: 'acme',
  permission: 'leave:approve',
});
const change = (actorId, targetUserId, roles) => ({ actorId, organizationId: 'acme', targetUserId, roles });
const adding = (roles, rest) => ({ organizationId: 'acme', newMember: true, roles, ...rest });
const barred = (reason, role) => ({ ...denied(reason), role });

const ids = (operation, input, field, expected): Case => ({
  name: `lists ${JSON.stringify(input)}`,
  async run(client) {
    const { data, nextCursor } = await client.call(operation, input);
    expect([data.map((item) => item[field]), nextCursor]).toEqual([expected, null]);
  },
});

export const modelCases: Case[] = [
  answers("lets an admin approve a member's leave", 'check', approves('admin', 'staff'), GRANTED),
  answers("refuses an outsider's leave by rule", 'check', approves('admin', 'outsider'), denied('denied_by_rule')),
  ...[
    ['"sent": 9007199254740991, "known": 9007199254740991, "unread": 1234567890123456789', GRANTED],
    ['"sent": 1234567890123456789, "known": 1234567890123456700', denied('denied_by_rule')],
  ].map(([fields, expected]) =>
    answers(
      `compares only exact numbers: ${fields}`,
      'check',
      { ...approves('admin', 'staff'), context: JSON.parse(`{${fields}}`) },
      expected,
    ),
  ),
  {
    name: 'explains a grant, alone and in a batch',
    async run(client) {
      const check = { userId: 'staff', organizationId: 'acme', permission: 'data:read', explain: true };
      const answer = await client.call('check', check);
      expect(answer).toMatchObject({
        ...GRANTED,
        explanation: {
          roles: [
            { name: 'user', kind: 'platformRole', source: 'user' },
            { name: 'staff', kind: 'orgRole', source: 'member', organizationId: 'acme', definedBy: 'policy' },
          ],
          decidedBy: { name: 'staff', inheritedFrom: 'viewer', key: 'allow', pattern: 'data:read' },
        },
      });
      expect(await client.call('batchCheck', { checks: [check] })).toEqual({ results: [answer] });
    },
  },
  jsonOnly(
    refuses('explain as a string', 'check', { ...approves('admin', 'staff'), explain: 'true' }, 'invalid_request'),
  ),

  answers('lets an admin promote staff', 'checkRoleChange', change('admin', 'staff', ['manager', 'viewer']), GRANTED),
  answers(
    'keeps an admin from an admin',
    'checkRoleChange',
    change('admin', 'banned', []),
    barred('cannot_assign', 'admin'),
  ),
  answers('keeps the last owner', 'checkRoleChange', change('owner', 'owner', []), barred('too_few_holders', 'owner')),
  answers('lets anyone else leave', 'checkRoleChange', change('viewer', 'viewer', []), GRANTED),
  answers(
    'takes joined names for no role',
    'checkRoleChange',
    change('admin', 'staff', ['staff,owner']),
    barred('unknown_role', 'staff,owner'),
  ),
  answers('lets an admin invite staff', 'checkRoleChange', adding(['staff'], { actorId: 'admin' }), GRANTED),
  answers(
    'keeps an admin from inviting an owner',
    'checkRoleChange',
    adding(['owner'], { actorId: 'admin' }),
    barred('cannot_assign', 'owner'),
  ),
  answers('lets server code add an owner', 'checkRoleChange', adding(['owner'], { noActor: true }), GRANTED),
  answers(
    'keeps server code from an unknown organization',
    'checkRoleChange',
    adding(['owner'], { noActor: true, organizationId: 'nowhere' }),
    denied('unknown_organization'),
  ),
  answers(
    'keeps the last owner from server code',
    'checkRoleChange',
    { ...change(undefined, 'owner', []), noActor: true },
    barred('too_few_holders', 'owner'),
  ),
  answers(
    'lets the last owner go as another comes',
    'checkRoleChange',
    { ...change('owner', 'owner', []), alongside: [{ userId: 'admin', roles: ['owner'] }] },
    GRANTED,
  ),
  refuses('a forgotten actor', 'checkRoleChange', change(undefined, 'staff', []), 'invalid_request', /actorId/),
  refuses(
    'a forgotten target',
    'checkRoleChange',
    { ...change('admin', undefined, ['staff']), newMember: false },
    'invalid_request',
    /targetUserId/,
  ),
  refuses(
    'an actor with noActor',
    'checkRoleChange',
    adding(['owner'], { actorId: 'admin', noActor: true }),
    'invalid_request',
    /noActor/,
  ),
  refuses(
    'the target alongside itself',
    'checkRoleChange',
    { ...change('owner', 'owner', []), alongside: [{ userId: 'owner', roles: ['owner'] }] },
    'invalid_request',
    /alongside/,
  ),
  jsonOnly(
    refuses('roles as a string', 'checkRoleChange', change('admin', 'staff', 'viewer'), 'invalid_request', /roles/),
  ),

  ids('listOrganizations', { userId: 'viewer' }, 'organizationId', ['acme']),
  ids('listOrganizations', { userId: 'viewer', permission: 'data:write' }, 'organizationId', []),
  ids('listOrganizations', { userId: 'nobody' }, 'organizationId', []),
  ids('listMembers', { organizationId: 'acme', permission: 'member:invite' }, 'userId', ['admin', 'owner']),
  refuses(
    'a list by a misspelt permission',
    'listOrganizations',
    { userId: 'viewer', permission: 'data:raed' },
    'unknown_permission',
    /data:read/,
  ),
];
