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
    const text = typesOf(policyOf({ permissions: names, platformPermissions: ['p'], orgRoles: { 'a"': {}, b: {} } }));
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
  });
});
