import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { runSuite, TestFile } from '../index.js';
import { load, problemsOf, SEED } from '../policy.fixture.js';

const policy = load(`version: 1
permissions: [read, write, share, pin]
platformRoles: { root: { allow: [read] } }
orgRoles:
  manager: { allow: [read, write] }
  clerk: { allow: [{ permissions: [read], when: 'resource.attributes.visibility != "private"' }] }
resources:
  board:
    roles:
      editor: { inherits: [reader], allow: [write, { permissions: [share], when: target.isMember }] }
      reader: { allow: [read, { permissions: [pin], when: '"editor" in resource.roles' }] }
  folder:
    guests: true
    roles: { reader: { allow: [read] } }
`);

const WORLD = `policy: policy.yaml
users: { manager: {}, clerk: {}, editor: {}, outsider: {}, root: { platformRoles: root } }
organizations:
  shop: { members: { manager: manager, clerk: clerk, editor: [] } }
  other: { members: { outsider: manager } }
resources:
`;
const BOARDS = `  board:
    plans: { organization: shop, attributes: { visibility: private }, members: { editor: editor, outsider: editor } }
    7: { organization: shop, members: { editor: { permissions: [pin] } } }
  card:
    first: { parent: { board: plans } }
`;

const fileOf = (resources: string, ...cases: string[]) =>
  `${WORLD}${resources}cases:\n${cases.map((text) => `  - { ${text} }\n`).join('')}`;
const run = (source: string) => runSuite(new TestFile(source, 'test.yaml').against(policy));
const mistakes = (source: string) => problemsOf(() => run(source));
const on = (type: string, id: string) => `resource: { type: ${type}, id: ${id} }`;
const folders = (...rows: string[]) => `  folder:\n${rows.map((row) => `    ${row}\n`).join('')}`;

describe('a case about a resource', () => {
  it.each([
    ['adds up the roles above it', `user: [editor, manager], ${on('card', 'first')}, can: [read, write]`],
    ['may name its organization', `user: editor, in: shop, ${on('card', 'first')}, can: write`],
    ['gives nothing in the organization', 'user: editor, in: shop, holds: []'],
    ['knows no such row', `user: root, ${on('card', 'gone')}, holds: [], reason: unknown_resource`],
    [
      "does not find another organization's",
      `user: [outsider, root], in: other, ${on('board', 'plans')}, holds: [], reason: unknown_resource`,
    ],
    ['ignores the role of a non-member', `user: outsider, ${on('board', 'plans')}, holds: [], reason: not_member`],
    ['reads its attributes', `user: clerk, ${on('board', 'plans')}, cannot: read, reason: condition_failed`],
    ['reads null for an attribute that only others of its type state', `user: clerk, ${on('board', '7')}, can: read`],
    ["does not read its parent's attributes", `user: clerk, ${on('card', 'first')}, cannot: read`],
    ['reads the roles held on it', `user: editor, ${on('board', 'plans')}, can: pin`],
    ['does not read those held above it', `user: editor, ${on('card', 'first')}, cannot: pin`],
    ['gives a permission that is held directly', `user: editor, ${on('board', '7')}, holds: [pin]`],
    ['finds the target in its organization', `user: editor, ${on('card', 'first')}, target: clerk, can: share`],
    [
      'is about the organization if the type is not described',
      'user: manager, in: shop, resource: { type: invoice, id: 1, properties: {} }, can: write',
    ],
  ])('%s', (_name, text) => {
    expect(run(fileOf(BOARDS, text))).toMatchObject({ cases: 1, failures: [] });
  });

  it('must hold for each id of a list', () => {
    expect(run(fileOf(BOARDS, `user: editor, ${on('board', '[plans, 7]')}, can: write`))).toMatchObject({
      decisions: 2,
      failures: [{ mismatches: [{ request: { resource: { id: '7' } }, actual: { reason: 'missing_permission' } }] }],
    });
  });

  it('lets a guest in where the type has guests', () => {
    const shared = folders('a: { organization: shop, members: { outsider: reader } }', 'b: { parent: { folder: a } }');
    expect(run(fileOf(shared, `user: outsider, ${on('folder', '[a, b]')}, holds: [read]`)).failures).toEqual([]);
  });

  it('gets nothing through a cycle, or a parent in another organization', () => {
    const broken = folders(
      'a: { organization: shop, parent: { folder: b }, members: { editor: reader } }',
      'b: { organization: shop, parent: { folder: a } }',
      'under: { parent: { folder: a }, members: { clerk: reader } }',
      'leaf: { parent: { folder: under } }',
      'foreign: { organization: other, members: { editor: reader } }',
      'stray: { organization: shop, parent: { folder: foreign } }',
    );
    const source = fileOf(
      `${broken}  note: { inside: { parent: { folder: a } } }\n`,
      `user: editor, ${on('folder', 'a')}, can: read`,
      `user: [editor, manager], ${on('note', 'inside')}, holds: []`,
      `user: clerk, ${on('folder', '[under, leaf]')}, can: read`,
      `user: [editor, manager], ${on('folder', '[b, under, leaf, stray]')}, holds: []`,
      `user: root, ${on('folder', '[a, leaf, stray]')}, can: read`,
    );
    expect(run(source).failures).toEqual([]);
  });

  it('counts the nearest 32 ancestors of a type', () => {
    const chain = Array.from({ length: 34 }, (_, at) => `${at + 1}: { organization: shop, parent: { folder: ${at} } }`);
    const deep = folders('0: { organization: shop, members: { editor: reader } }', ...chain);
    const source = fileOf(
      deep,
      `user: [editor, manager], ${on('folder', '32')}, can: read`,
      `user: [editor, manager], ${on('folder', '[33, 34]')}, cannot: read`,
    );
    expect(run(source).failures).toEqual([]);
  });

  it('covers the grants of resource roles, each under its own type', () => {
    const { coverage } = run(fileOf(BOARDS, `user: editor, ${on('board', 'plans')}, can: [read, write, pin]`));
    expect(coverage.grants).toBe(9);
    expect(coverage.uncovered.map(({ description }) => description).slice(4)).toEqual([
      '"share" in "allow" of the board role "editor"',
      '"read" in "allow" of the folder role "reader"',
    ]);
  });

  it('takes any type in a file that describes no resources', () => {
    const text = `user: manager, in: shop, ${on('invoice', '1')}, can: write`;
    expect(run(fileOf('', text).replace('resources:\n', '')).failures).toEqual([]);
  });
});

describe('a mistake about a resource', () => {
  it.each([
    [on('crad', 'first'), 'Unknown resource type "crad". Did you mean "card"?'],
    [on('invoice', '1'), 'List it under "resources", or send "properties"'],
    [on('folder', 'a'), 'The policy has the resource type "folder", so list it'],
    [on('card', 'frist'), 'Unknown card "frist". Did you mean "first"?'],
    [on('card', '[]'), 'would check nothing'],
    ['resource: { type: card }', 'needs its "id"'],
    ['resource: { id: first }', 'Missing key "type"'],
    ['resource: { type: card, id: first, attributes: {} }', 'Unknown key "attributes"'],
  ])('is found in the case %s', (text, message) => {
    expect(mistakes(fileOf(BOARDS, `user: clerk, ${text}, cannot: write`))).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['borad: { a: { organization: shop } }', 'no resource type "borad". Did you mean "board"?'],
    ['organization: {}', 'built in'],
    ['board: [a]', 'Expected a map'],
    ['board: { a: }', 'Say where the board "a" belongs'],
    ['board: { a: { organization: shpo } }', 'Unknown organization "shpo"'],
    ['board: { a: { parent: b } }', '"parent: { TYPE: ID }"'],
    ['board: { a: { parent: { board: a, card: b } } }', 'one parent'],
    ['board: { a: { parent: { organization: shop } } }', 'Write "organization: ID"'],
    ['board: { a: { parent: { baord: a } } }', 'Unknown resource type "baord"'],
    ['board: { a: { parent: { board: b } } }', 'Unknown board "b"'],
    ['board: { a: { parent: { board: b } }, b: { parent: { board: a } } }', '"a" is its own ancestor'],
    [
      '{ board: { a: { organization: shop, parent: { card: c } } }, card: { c: { parent: { board: a } } } }',
      'Only resources of one type may nest',
    ],
    ['board: { a: { organization: shop, members: { clrek: reader } } }', 'Unknown user "clrek"'],
    ['board: { a: { organization: shop, members: { clerk: raeder } } }', 'Unknown board role "raeder". Did you'],
    ['folder: { a: { organization: shop, members: { clerk: editor } } }', 'Unknown folder role "editor"'],
    ['note: { a: { organization: shop, members: { clerk: reader } } }', 'no roles under "resources.note"'],
    ['board: { a: { organization: shop, members: { clerk: { roles: [], manager: clerk } } } }', 'Unknown key'],
  ])('is found in %s', (text, message) => {
    expect(mistakes(fileOf(`  ${text}\n`, 'user: clerk, holds: []'))).toEqual([expect.stringContaining(message)]);
  });

  it('is the only way in which a resource of any shape is refused', () => {
    const word = fc.constantFrom('shop', 'board', 'a', 'editor', '__proto__');
    const value = fc.oneof(word, fc.dictionary(word, word, { maxKeys: 2 }), fc.jsonValue({ maxDepth: 2 }));
    const shapes = fc.dictionary(fc.constantFrom('organization', 'parent', 'members', 'attributes'), value);
    fc.assert(
      fc.property(shapes, (fields) => {
        const board = `  board: { a: ${JSON.stringify({ organization: 'shop', ...fields })} }\n`;
        expect(() => mistakes(fileOf(board, `user: editor, ${on('board', 'a')}, holds: []`))).not.toThrow();
      }),
      SEED,
    );
  });
});
