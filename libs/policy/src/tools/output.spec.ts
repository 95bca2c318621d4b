import { describe, expect, it } from '@jest/globals';
import ts from 'typescript';
import { policyOf } from '../policy.fixture.js';
import { matrixMarkdown, matrixOf, matrixText, typesOf } from './index.js';

describe('the matrix', () => {
  it('tells held, conditional, denied and below cells apart', () => {
    const policy = policyOf({
      permissions: ['a', 'b', 'c'],
      orgRoles: {
        boss: { allow: ['a', 'c'], below: ['a', 'c'] },
        temp: { allow: { permissions: ['b'], when: 'context.x' } },
      },
      rules: [{ name: 'r', deny: ['c'], when: 'context.x' }],
    });
    expect(matrixText(matrixOf(policy), 80).split('\n').slice(0, 4)).toEqual([
      'organization role  boss          temp',
      'a                  yes, below    -',
      'b                  -             if',
      'c                  if, below if  -',
    ]);
  });

  it('splits a wide table, and loses no role', () => {
    const names = Array.from({ length: 30 }, (_, index) => `role-number-${index}`);
    const policy = policyOf({ permissions: ['a'], orgRoles: Object.fromEntries(names.map((name) => [name, {}])) });
    const lines = matrixText(matrixOf(policy), 60).split('\n').slice(0, -1);
    expect(lines.filter((line) => line.length > 60)).toEqual([]);
    expect(lines.join(' ').match(/role-number-\d+/g)).toEqual(names);
  });

  it('has a table for each type of resource, with what its roles hold and what it inherits', () => {
    const roles = {
      editor: { inherits: ['reader'], allow: [{ permissions: ['b'], when: 'context.x' }] },
      reader: { allow: ['a'] },
    };
    const resources = { board: { guests: true, roles }, safe_box: { inherit: 'never' } };
    const tables = matrixOf(policyOf({ permissions: ['a', 'b', 'c'], resources }));
    expect(matrixText(tables, 80).split('\n').filter(Boolean).slice(0, -1)).toEqual([
      'Resource type board: what is held above it counts on it; its roles count for non-members too.',
      'board role  editor  reader',
      'a           yes     yes',
      'b           if      -',
      'Resource type safe_box: only its own roles and platform roles count on it; it has no roles.',
    ]);
    expect(matrixMarkdown(tables)).toContain('Resource type safe\\_box:');
    expect(tables[1]).toMatchObject({
      kind: 'resourceRole',
      resourceType: 'safe_box',
      inherit: 'never',
      guests: false,
    });
  });

  it('escapes names in Markdown', () => {
    const policy = policyOf({ permissions: ['a|b\\'], orgRoles: { '<b>_x_': { allow: ['*'] } } });
    expect(matrixMarkdown(matrixOf(policy)).split('\n').slice(0, 3)).toEqual([
      '| organization role | \\<b\\>\\_x\\_ |',
      '| --- | --- |',
      '| a\\|b\\\\ | yes |',
    ]);
  });
});

describe('the types', () => {
  it('compile to exactly the names, whatever they hold', () => {
    const names = ['data:read', `it's "so"`, 'back\\', '${x}`', 'a\u2028b', '// é😀', '\ud800'];
    const resources = { 'to-do': { roles: { 'c"': {}, d: {} } }, card: { roles: { e: {} } }, note: {} };
    const policy = policyOf({
      permissions: names,
      platformPermissions: ['p'],
      orgRoles: { 'a"': {}, b: {} },
      resources,
    });
    const text = `${typesOf(policy)}
      export type OfToDo = ResourceRole<'to-do'>; export type OfNote = ResourceRole<'note'>; export type OfAny = ResourceRole;`;
    const file = ts.createSourceFile('types.ts', text, ts.ScriptTarget.ES2022);
    const options = { noLib: true, types: [] };
    const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
    const program = ts.createProgram(['types.ts'], options, host);
    expect([...program.getSyntacticDiagnostics(), ...program.getSemanticDiagnostics()]).toEqual([]);

    const checker = program.getTypeChecker();
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
    const typeOf = (name: string) => checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === name)!);
    const members = (name: string) =>
      (typeOf(name) as ts.UnionType).types.map((type) => (type as ts.StringLiteralType).value).sort();
    expect(members('Permission')).toEqual([...names, 'p'].sort());
    expect(members('OrganizationRole')).toEqual(['a"', 'b']);
    expect(checker.typeToString(typeOf('PlatformRole'))).toBe('never');
    expect(members('ResourceType')).toEqual(['card', 'note', 'to-do']);
    expect([members('OfToDo'), members('OfAny')]).toEqual([
      ['c"', 'd'],
      ['c"', 'd', 'e'],
    ]);
    expect(checker.typeToString(typeOf('OfNote'))).toBe('never');
  });

  it('say nothing of resources for a policy that has none', () => {
    expect(typesOf(policyOf({ permissions: ['a'] }))).not.toContain('Resource');
  });
});
