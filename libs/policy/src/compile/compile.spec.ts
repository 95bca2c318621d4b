import { describe, expect, it } from '@jest/globals';
import { ask, facts, load, mistakes, policyOf } from '../policy.fixture.js';

const HEAD = 'version: 1\npermissions: { data: [read, write] }\nplatformPermissions: [users:list]\n';
const range = (length: number) => Array.from({ length }, (_, i) => i);

describe('compiling a policy', () => {
  it('reports every mistake at once, with its position and the nearest name', () => {
    const source = `${HEAD}orgRoles:
  viewer:
    alow: [data:read]
    allow: [data:raed, "dta:*"]
    inherits: [viewr]
    assigns: [veiwer]
`;
    expect(mistakes(source)).toEqual([
      '6:5 Unknown key "alow" in the organization role "viewer". Did you mean "allow"?',
      '7:13 Unknown permission "data:raed". Did you mean "data:read"?',
      '7:24 The pattern "dta:*" matches no permission. Did you mean "data:*"?',
      '8:16 Unknown organization role "viewr". Did you mean "viewer"?',
      '9:15 Unknown organization role "veiwer". Did you mean "viewer"?',
    ]);
    expect(() => load(source)).toThrow(/^policy\.yaml:6:5: .*\npolicy\.yaml:7:13: /);
  });

  it.each([
    ['orgRoles: { a: { allow: [users:list] } }', 'only platform roles'],
    ['orgTypes: { a: { below: ["users:*"] } }', 'only platform roles'],
    ['orgRoles: { a: { inherits: [b] }, b: { inherits: [a] } }', 'cycle: "a" inherits "b" inherits "a"'],
    ['platformRoles: { p: }\norgRoles: { a: { inherits: [p] } }', 'Unknown organization role "p"'],
    ['platformRoles: { p: { below: [data:read] } }', 'Unknown key "below"'],
    ['orgRoles: { "a,b": {} }', 'comma'],
    ['orgRoles: { a: { allow: data:read } }', 'Expected a list'],
    ['orgRoles: { a: { except: [data:wrte] } }', 'Unknown permission'],
    ['orgRoles: { a: { allow: [{ permissions: [data:read] }] } }', 'Missing key "when"'],
    ['orgRoles: { a: { allow: [{ permissions: [data:read], when: }] } }', 'Expected text for "when"'],
    ['orgRoles: { a: { holders: { min: 2, max: 1 } } }', 'above "max"'],
    ['orgRoles: { a: { holders: { min: -1 } } }', 'whole number'],
    ['rule: []', 'Did you mean "rules"?'],
    ['rules: [{ name: a, deny: [data:read] }]', 'Missing key "when"'],
    ['rules: [{ name: a, deny: [], when: "true" }]', 'at least one'],
    ['rules: [&r { name: a, deny: ["*"], when: "true" }, *r]', 'already named'],
  ])('refuses %s', (body, message) => {
    expect(mistakes(HEAD + body)).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['permissions: [a]', 'Missing key "version"'],
    ['version: 2', 'the number 1'],
    ['version: 1\npermissions: [a]\nplatformPermissions: [a]', 'already declared on line 2'],
    ['version: 1\npermissions: ["a*"]', 'cannot have *'],
  ])('refuses %j', (source, message) => {
    expect(mistakes(source)).toEqual([expect.stringContaining(message)]);
  });

  it('treats the names of built-in properties, and numbers, as ordinary names', () => {
    const policy = load(`version: 1
permissions: [__proto__, constructor]
orgRoles: { __proto__: { allow: [constructor] }, 007: { inherits: [__proto__] } }`);
    expect([...policy.orgRoles.keys()]).toEqual(['__proto__', '007']);
    expect(ask(policy, facts(['007']), 'constructor')).toBe('granted');
    expect(ask(policy, facts(['007', 'constructor']), '__proto__')).toBe('missing_permission');
    expect([policy.declares('__proto__'), policy.declares('toString')]).toEqual([true, false]);
  });

  it('keeps one grant however many paths inherit it', () => {
    const roles = range(200).map((i) => [`r${i}`, i < 2 ? { allow: ['a'] } : { inherits: [`r${i - 1}`, `r${i - 2}`] }]);
    const policy = policyOf({ permissions: ['a'], orgRoles: Object.fromEntries(roles.reverse()) });
    expect(policy.orgRoles.get('r199')?.allow.get('a')).toHaveLength(2);
  });

  it('stops at its limits', () => {
    const permissions = range(3000).map((i) => `p${i}`);
    expect(() => policyOf({ permissions, orgRoles: { a: { allow: Array(1000).fill('*') } } })).toThrow('steps');
    expect(() => policyOf({ orgRoles: { a: { allow: permissions } } })).toThrow('Stopped after 200 mistakes');
  });
});
