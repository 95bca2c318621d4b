import { expect } from '@jest/globals';
import { ODD_ID } from '../world.js';
import { answers, type Case, denied, GRANTED, refuses } from './case.js';

const board = (id: string) => ({ type: 'board', id });
const WRITING = { userId: 'viewer', permission: 'data:write' };
const BOARDS = { ...WRITING, resourceType: 'board' };

export const resourceCases: Case[] = [
  answers('grants through a role on a resource', 'check', { ...WRITING, resource: board(ODD_ID) }, GRANTED),
  answers(
    "denies another organization's resource",
    'check',
    { ...WRITING, organizationId: 'empty', resource: board(ODD_ID) },
    denied('unknown_resource'),
  ),
  answers(
    'answers a batch about resources and organizations',
    'batchCheck',
    {
      checks: [board(ODD_ID), board('plans'), board('none'), undefined].map((resource) => ({
        ...WRITING,
        organizationId: 'acme',
        ...(resource && { resource }),
      })),
    },
    { results: [GRANTED, denied('missing_permission'), denied('unknown_resource'), denied('missing_permission')] },
  ),
  {
    name: 'explains the path to a resource',
    async run(client) {
      const { explanation } = await client.call('check', { ...WRITING, resource: board(ODD_ID), explain: true });
      const held = { kind: 'resourceRole', name: 'editor', resource: board(ODD_ID), through: 'board_users' };
      expect(explanation).toMatchObject({
        decidedBy: held,
        path: [board(ODD_ID), { type: 'organization', id: 'acme' }],
      });
      expect(explanation.roles).toContainEqual({ ...held, source: 'member', definedBy: 'policy' });
    },
  },
  answers(
    'gives the permissions on a resource',
    'getPermissions',
    { userId: 'viewer', resourceType: 'board', resourceId: ODD_ID },
    expect.objectContaining({ roles: ['viewer'], resourceRoles: ['editor'], permissions: ['data:read', 'data:write'] }),
  ),
  answers("lists a user's resources", 'listResources', BOARDS, {
    data: [{ resourceId: ODD_ID, organizationId: 'acme' }],
    nextCursor: null,
  }),
  answers(
    "lists a resource's users, a platform admin too",
    'listResourceUsers',
    { ...board(ODD_ID), permission: 'data:write' },
    { data: ['admin', 'both', 'owner', 'root', 'staff', 'viewer'].map((userId) => ({ userId })), nextCursor: null },
  ),
  refuses(
    'the users of an unknown resource',
    'listResourceUsers',
    { ...board('none'), permission: 'data:read' },
    'not_found',
  ),
  answers(
    'gives a filter whose values are apart from its SQL',
    'filter',
    { ...BOARDS, alias: 'b', context: { unread: 1 }, consistency: 'strong' },
    { sql: expect.stringMatching(/^\(.*"b"\."id" = \$1::[^😀]*\)$/su), values: [ODD_ID] },
  ),
  answers(
    'gives a filter that is false for an unknown user',
    'filter',
    { ...BOARDS, userId: 'nobody' },
    { sql: 'false', values: [] },
  ),
  refuses('a filter of an unknown type', 'filter', { ...BOARDS, resourceType: 'bored' }, 'invalid_request', /"board"/),
  refuses(
    'a filter that would not be exact',
    'filter',
    { ...BOARDS, permission: 'member:invite' },
    'untranslatable',
    /startsWith/,
  ),
  answers(
    'gives the types of resource with the policy',
    'getPolicy',
    {},
    expect.objectContaining({
      resources: [
        {
          type: 'board',
          inherit: 'always',
          guests: false,
          roles: [
            { name: 'editor', permissions: ['data:write'], conditionalPermissions: ['member:invite'], assigns: [] },
          ],
        },
      ],
    }),
  ),
];
