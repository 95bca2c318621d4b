import { describe, expect, it } from '@jest/globals';
import { explain, type Facts } from './index.js';
import { ask, facts, load, mistakes, node, on, place } from './policy.fixture.js';

const policy = load(`version: 1
permissions: [read, write, delete, pin]
platformPermissions: [audit]
platformRoles: { root: { allow: [read] } }
orgTypes: { partner: { allow: [pin] } }
orgRoles:
  manager: { allow: ['*'], below: [write] }
  clerk: { allow: [{ permissions: [read], when: 'resource.attributes.visibility == "shop"' }] }
resources:
  board:
    roles:
      owner: { allow: ['*'], except: [pin] }
      editor: { inherits: [reader], allow: [write] }
      reader: { allow: [read, { permissions: [pin], when: 'resource.roles == ["reader"]' }] }
  card: { roles: { author: { allow: [delete] } } }
  channel: { inherit: unless-member, roles: { muted: { allow: [read] } } }
  vault: { inherit: never, roles: { keeper: { allow: [read] } } }
  share: { guests: true, roles: { viewer: { allow: [read] } } }
rules:
  - { name: locked, deny: [delete], when: 'has(resource.attributes.locked)' }
`);

const [manager, member, outsider] = [facts(['manager']), facts([]), facts(null)];
const held = (who: Facts) => policy.permissions.filter((permission) => ask(policy, who, permission) === 'granted');
const explained = (who: Facts, permission: string) => explain(policy.resolve(who), { permission, facts: who });
const ALL = ['read', 'write', 'delete', 'pin'];

describe('the resources of a policy', () => {
  const HEAD = 'version: 1\npermissions: [read]\nplatformPermissions: [audit]\norgRoles: { boss: }\n';

  it.each([
    ['[board]', 'Expected a map'],
    ['{ organization: }', 'built in'],
    ['{ "a b": }', 'cannot name a type'],
    ['{ board: { inherit: unless_member } }', 'Did you mean "unless-member"?'],
    ['{ board: { inherit: false } }', 'Expected text'],
    ['{ board: { inherits: never } }', 'Did you mean "inherit"?'],
    ['{ board: { guests: yes } }', 'Expected true or false'],
    ['{ board: { roles: { a: { allow: [audit] } } } }', 'only platform roles'],
    ['{ board: { roles: { a: { below: [read] } } } }', 'Unknown key "below"'],
    ['{ board: { roles: { a: { assigns: [boss] } } } }', 'Unknown key "assigns"'],
    ['{ board: { roles: { a: { holders: none } } } }', 'Unknown key "holders"'],
    ['{ board: { roles: { "a,b": } } }', 'comma'],
    ['{ board: { roles: { a: { inherits: [boss] } } } }', 'Unknown resource role "boss"'],
    ['{ card: { roles: { b: } }, board: { roles: { a: { inherits: [b] } } } }', 'Unknown resource role "b"'],
    ['{ board: { roles: { a: { inherits: [a] } } } }', 'cycle'],
    ['{ board: { roles: { a: { allow: [{ permissions: [read], when: resource.role }] } } } }', 'Did you mean "roles"?'],
    ['{ team: }\norgTypes: { team: }', 'already the name of an organization type'],
    [`{ ${Array.from({ length: 51 }, (_, at) => `t${at}: {}`).join()} }`, 'limit of 50'],
  ])('may not be %s', (body, message) => {
    expect(mistakes(`${HEAD}resources: ${body}`)).toEqual([expect.stringContaining(message)]);
  });
});

describe('what a user holds on a resource', () => {
  it.each<[string, Facts, string[]]>([
    ['the allow of their roles on it', on(member, node('board', 'editor')), ['read', 'write']],
    ['less what a role excepts', on(member, node('board', 'owner')), ['read', 'write', 'delete']],
    ['plus what they hold on its parent', on(member, node('card', 'author'), node('board', 'editor')), ALL.slice(0, 3)],
    ['and in its organization', on(manager, node('card'), node('board')), ALL],
    ["and by the organization's type", on(facts([], { type: 'partner' }), node('card')), ['pin']],
    ['and from above that', on(facts(null, { ancestors: [place('up', ['manager'])] }), node('card')), ['write']],
    ['also on a type that the policy does not name', on(manager, node('note', 'owner')), ALL],
    ["nothing by the name of another type's role", on(member, node('card', 'editor', 'manager')), []],
    ['what rows give with no role', on(member, { ...node('card'), permissions: ['audit', 'pin'] }), ['pin']],
    ['under unless-member, all from above if they have no role', on(manager, node('channel')), ALL],
    ['under unless-member, only their role if they have one', on(manager, node('channel', 'muted')), ['read']],
    ['under unless-member, nothing for a role that is unknown', on(manager, node('channel', 'typo')), []],
    ['under never, nothing from above', on(manager, node('vault'), node('board', 'owner')), []],
    ['below such a type, what it passes on', on(manager, node('card'), node('vault', 'keeper')), ['read']],
    ['their platform roles everywhere', on(facts(null, { platform: ['root'] }), node('vault')), ['read']],
    ['nothing as a non-member', on(outsider, { ...node('board', 'owner'), permissions: ['pin'] }), []],
    [
      'as a guest, their role and what is below it',
      on(outsider, node('card', 'author'), node('share', 'viewer')),
      ['read'],
    ],
    ['as a guest, no role above it that is for members', on(outsider, node('share'), node('board', 'owner')), []],
    [
      'nothing from past a break',
      on(manager, { ...node('card'), detached: true }, node('board', 'editor')),
      ['read', 'write'],
    ],
  ])('is %s', (_name, who, expected) => {
    expect(held(who)).toEqual(expected);
  });

  it('is never a platform permission', () => {
    expect(ask(policy, on(member, { ...node('board', 'owner'), permissions: ['audit'] }), 'audit')).toBe(
      'missing_permission',
    );
  });

  it.each<[string, Facts]>([
    ['unknown_user', { user: null, resource: null }],
    ['user_disabled', on(facts([], { disabled: true }), node('board', 'owner'))],
    ['unknown_resource', { ...facts(['manager'], { platform: ['root'] }), resource: null }],
    ['not_member', on(outsider, node('board', 'owner'))],
    ['missing_permission', on(outsider, node('share', 'viewer'))],
    ['denied_by_rule', on(member, { ...node('vault'), permissions: ['delete'], attributes: { locked: { json: 1 } } })],
  ])('is refused as %s', (reason, who) => {
    expect(ask(policy, who, 'delete')).toBe(reason);
  });
});

describe('a condition on a resource', () => {
  const board = (visibility: string) =>
    on(facts(['clerk']), { ...node('board'), attributes: { visibility: { json: visibility } } });

  it('reads the attributes of the row, and none that a caller sends', () => {
    const resource = { attributes: { visibility: 'shop' }, properties: { visibility: 'shop' } };
    const answers = [board('shop'), board('private'), facts(['clerk'])].map((who) =>
      ask(policy, who, 'read', { resource }),
    );
    expect(answers).toEqual(['granted', 'condition_failed', 'condition_failed']);
  });

  it('reads the names held on the resource asked about, once each, without those that they inherit', () => {
    const lines = [
      [node('board', 'reader', 'reader')],
      [node('board', 'editor')],
      [node('card'), node('board', 'reader')],
    ];
    const answers = lines.map(([first, ...rest]) => ask(policy, on(member, first, ...rest), 'pin'));
    expect(answers).toEqual(['granted', 'condition_failed', 'condition_failed']);
  });
});

describe('the explanation of a check on a resource', () => {
  const board = { type: 'board', id: '7' };

  it('names the role, the resource and the table, and gives the path', () => {
    const crews = { ...board, roles: [{ name: 'editor', through: 'board_crews' }] };
    expect(explained(on(member, node('card'), crews), 'read').explanation).toMatchObject({
      summary: 'The role "editor" of board 7, through a row of "board_crews", grants "read" through "reader".',
      decidedBy: {
        kind: 'resourceRole',
        name: 'editor',
        inheritedFrom: 'reader',
        resource: board,
        through: 'board_crews',
      },
      path: [{ type: 'card', id: '7' }, board, { type: 'organization', id: 'o1' }],
    });
  });

  it('marks the roles that do not come down, and offers only those that would', () => {
    const { explanation } = explained(on(manager, node('channel', 'muted'), node('board', 'owner')), 'write');
    expect(explanation.roles.map(({ name, ignored }) => [name, ignored])).toEqual([
      ['muted', undefined],
      ['owner', 'not_inherited'],
      ['manager', 'not_inherited'],
    ]);
    expect(explanation.summary).toContain('does not inherit from "owner", "manager"');
    expect(explanation.wouldGrant).toEqual([]);
  });

  it("marks a non-member's role, and suggests a name for an unknown one", () => {
    expect(explained(on(outsider, node('board', 'edtor', 'owner')), 'write').explanation.roles).toMatchObject([
      { name: 'edtor', definedBy: 'unknown', suggestion: 'editor' },
      { name: 'owner', definedBy: 'policy', resource: board, ignored: 'not_member' },
    ]);
  });

  it('ends the path where the way up is broken, and has none for a resource that was not found', () => {
    expect(explained(on(manager, { ...node('board'), detached: true }), 'read').explanation.path).toEqual([board]);
    expect(explained({ ...manager, resource: null }, 'read').explanation).not.toHaveProperty('path');
  });
});
