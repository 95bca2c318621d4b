import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { runSuite, TestFile } from '../index.js';
import { load, problemsOf, SEED } from '../policy.fixture.js';

const policy = load(`version: 1
permissions: { doc: [read, write, sign] }
orgTypes: { team: {} }
orgRoles:
  editor:
    allow: [doc:read, doc:write, { permissions: [doc:sign], when: 'resource.properties.author == subject.id' }]
    assigns: [reader]
  reader: { allow: [doc:read] }
rules:
  - { name: frozen, deny: [doc:write], when: 'has(context.frozen)' }
`);

const FACTS = `policy: policy.yaml
users: { editor: {}, reader: {}, both: {}, 7: {} }
organizations:
  team: { members: { editor: editor, reader: reader, both: [editor, reader], 7: reader } }
cases:
`;

const withCases = (...cases: string[]) => FACTS + cases.map((text) => `  - { ${text} }\n`).join('');
const run = (source: string | Buffer) => runSuite(new TestFile(source, 'test.yaml').against(policy));
const uncovered = (...cases: string[]) => run(withCases(...cases)).coverage.uncovered.map((item) => item.description);
const mistakes = (source: string) => problemsOf(() => run(source));

describe('running a test file', () => {
  it('passes on the resource and context, and takes a number as an id', () => {
    const source = withCases(
      'user: editor, in: team, can: doc:sign, resource: { properties: { author: editor } }',
      'user: editor, in: team, cannot: doc:write, context: { frozen: true }, reason: denied_by_rule',
      'user: [7, reader], in: team, holds: { doc: [read] }',
    );
    expect(run(source)).toMatchObject({ cases: 3, decisions: 8, failures: [] });
    expect(run(Buffer.from(`\uFEFF${source.replaceAll('\n', '\r\n')}`, 'utf16le'))).toEqual(run(source));
  });

  it('fails a condition on a number that cannot be read exactly', () => {
    const exact = load(`version: 1
permissions: [doc:read]
orgTypes: { team: {} }
orgRoles: { editor: {}, reader: { allow: [{ permissions: [doc:read], when: context.a == context.b }] } }`);
    const source = withCases(
      'user: reader, in: team, can: doc:read, context: { a: 1, b: 1, c: 1234567890123456789 }',
      'user: reader, in: team, cannot: doc:read, context: { a: 1234567890123456789, b: 1234567890123456700 }',
      'user: reader, in: team, cannot: doc:read, context: { a: 1e999, b: .inf }',
    );
    expect(runSuite(new TestFile(source, 'test.yaml').against(exact))).toMatchObject({ cases: 3, failures: [] });
  });

  it.each([
    ['a wrong yes', 'user: reader, in: team, cannot: doc:read', ['granted']],
    ['a wrong no', 'user: reader, in: team, can: [doc:read, doc:write]', ['missing_permission']],
    ['another reason', 'user: reader, in: team, cannot: doc:write, reason: not_member', ['missing_permission']],
    [
      'a set with one too few and one too many',
      'user: reader, in: team, holds: [doc:sign]',
      ['granted', 'missing_permission'],
    ],
    ['a refused role change', 'user: editor, in: team, target: both, canSet: reader', ['cannot_assign']],
    ['an allowed role change', 'user: editor, in: team, target: reader, cannotSet: []', ['granted']],
  ])('fails on %s', (_name, text, actual) => {
    expect(run(withCases(text)).failures).toMatchObject([
      { line: 6, column: 5, mismatches: actual.map((reason) => ({ actual: { reason } })) },
    ]);
  });

  it('counts a grant only where it alone allows, and a rule only where it denies', () => {
    expect(
      uncovered('user: both, in: team, can: [doc:read, doc:write]', 'user: editor, in: team, cannot: doc:sign'),
    ).toEqual([
      '"doc:read" in "allow" of the organization role "editor"',
      '"doc:sign" in "allow" of the organization role "editor"',
      '"doc:read" in "allow" of the organization role "reader"',
      'the rule "frozen"',
    ]);
  });
});

describe('mistakes in a test file', () => {
  it('are all reported at once, with positions', () => {
    const source = withCases('user: reder, in: tean, cannot: doc:wirte').replace('both: [editor', 'boht: [editr');
    expect(mistakes(source)).toEqual([
      '4:54 Unknown user "boht". Did you mean "both"?',
      '4:61 Unknown organization role "editr". Did you mean "editor"?',
      '6:13 Unknown user "reder". Did you mean "reader"?',
      '6:24 Unknown organization "tean". Did you mean "team"?',
      '6:38 Unknown permission "doc:wirte". Did you mean "doc:write"?',
    ]);
  });

  it.each([
    [FACTS, 'has no cases'],
    [`${FACTS}  []`, 'has no cases'],
    ['cases: []', 'names its policy'],
    [withCases('user: reader'), 'exactly one of'],
    [withCases('user: reader, can: doc:read, cannot: doc:sign'), 'exactly one of'],
    [withCases('user: [], cannot: doc:read'), 'would check nothing'],
    [withCases('user: reader, in: [], cannot: doc:read'), 'would check nothing'],
    [withCases('user: reader, cannot: [{ doc: [] }]'), 'would check nothing'],
    [withCases('user: reader, in: , cannot: doc:read'), 'found nothing'],
    [withCases('user: reader, cannot: "doc:*"'), 'is a pattern'],
    [withCases('user: reader, target: raeder, cannot: doc:read'), 'Unknown user'],
    [withCases('user: reader, cannot: doc:read, reason: granted'), 'contradicts'],
    [withCases('user: reader, cannot: doc:read, reason: cannot_assign'), 'Unknown reason'],
    [withCases('user: reader, holds: [doc:read], reason: not_member'), 'One reason cannot fit'],
    [withCases('user: editor, in: team, cannotSet: reader'), 'Missing key "target"'],
    [withCases('user: editor, in: team, target: reader, cannotSet: raeder'), 'Unknown organization role'],
    [withCases('user: reader, holds: []').replace('{ members', '{ parent: team, members'), 'its own ancestor'],
    [withCases('user: reader, holds: []').replace('{ members', '{ type: tean, members'), 'Unknown organization type'],
    [`roles: { a: { parent: a } }\n${withCases('user: reader, holds: []')}`, 'its own ancestor'],
  ])('are never a pass (%#)', (source, message) => {
    expect(mistakes(source)).toEqual([expect.stringContaining(message)]);
  });

  it('include cases that multiply past the limit', () => {
    const many = `[${Array(1000).fill('reader').join()}]`;
    expect(mistakes(withCases(`user: ${many}, target: ${many}, holds: []`))).toEqual([
      expect.stringContaining('limit'),
    ]);
  });

  it('are the only way in which a case of any shape is refused', () => {
    const keys = fc.constantFrom(
      'user',
      'in',
      'target',
      'can',
      'cannot',
      'holds',
      'canSet',
      'reason',
      'resource',
      'context',
    );
    const values = fc.oneof(fc.constantFrom('reader', 'team', 'doc:read', '__proto__'), fc.jsonValue({ maxDepth: 2 }));
    fc.assert(
      fc.property(fc.dictionary(keys, values), (fields) => {
        expect(() => mistakes(`${FACTS}  - ${JSON.stringify({ user: 'reader', ...fields })}`)).not.toThrow();
      }),
      SEED,
    );
  });
});
