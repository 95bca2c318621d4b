import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { SEED } from '../policy.fixture.js';
import { conditionOf, grammar } from './condition.fixture.js';

describe('roleTests', () => {
  it.each([
    'context.a == 1',
    'subject.id == "x" && "a" in subject.platformRoles && subject["email"] == subject.?id.value()',
    '"a" in target.roles',
    'context.users.exists(subject, "a" in subject.roles)',
    'cel.bind(subject, target, "a" in subject.roles)',
  ])('is undefined for %s', (when) => {
    expect(conditionOf(when).roleTests(['a'])).toBeUndefined();
  });

  it.each([
    ['"temp" in subject.roles && context.a', ['temp'], ['b', 'temp'], ['agency']],
    ['context.a || subject.roles.exists(r, r in ["a", "b"])', ['a'], ['c', 'b'], ['c']],
    ['"a" in subject["roles"] && context.a', ['a'], ['a', 'b'], ['b']],
    ['"a" in subject.?roles.orValue([]) && context.a', ['a'], ['a', 'b'], ['b']],
    ['cel.bind(held, subject.roles, "a" in held) && context.a', ['a'], ['a', 'b'], ['b']],
    ['subject.roles[1] == "a" || context.a', [], ['a'], ['a', 'b']],
    ['context.a in subject.roles.filter(r, r != "b")', ['a'], ['a', 'b'], ['c']],
    ['context.a in subject.roles', ['a'], ['a'], ['a', 'b']],
    ['context.a in subject.roles', ['a,b'], ['a,b'], ['a', 'b']],
    ['"a" in subject[context.field]', ['a'], ['a'], ['a', 'b']],
    ['cel.bind(s, subject, "a" in s.roles)', ['a'], ['a'], ['b']],
    ['subject.roles.exists(subject, subject == context.a)', ['a'], ['a'], ['b']],
  ])('of %s is the same for %j and %j, but not for %j', (when, roles, alike, unlike) => {
    const condition = conditionOf(when);
    expect(condition.roleTests(roles)).toEqual(expect.any(String));
    expect(condition.roleTests(alike)).toBe(condition.roleTests(roles));
    expect(condition.roleTests(unlike)).not.toBe(condition.roleTests(roles));
  });

  it('claims nothing about the roles that another input can disprove', () => {
    const { test } = grammar({
      name: ['"a"', '"b"', 'context.name', 'subject.id', '<list>[0]', '<list>[1]', '<test> ? <name> : <name>'],
      list: [
        'subject.roles',
        'subject["roles"]',
        'subject.?roles.orValue([])',
        'subject[context.field]',
        'cel.bind(s, subject, s.roles)',
        'cel.bind(subject, target, <list>)',
        '[subject].map(subject, <list>)[0]',
        'target.roles',
        '["a", "c"]',
        '<list>.filter(r, r != <name>)',
        '{"k": <list>}.k',
      ],
      test: [
        'context.flag',
        '<name> in <list>',
        'size(<list>) > 1',
        'has(subject.roles)',
        '<list>.exists(r, r == <name>)',
        'cel.bind(l, <list>, <name> in l)',
        '<test> && <test>',
        '<test> || !<test>',
      ],
    });
    const lists = [[], ['a'], ['b'], ['c'], ['d'], ['a', 'b'], ['b', 'a'], ['a', 'c'], ['c', 'd'], ['a', 'b', 'c']];
    const name = fc.constantFrom('a', 'b', 'c', 'd');
    const context = fc.record(
      { name, flag: fc.boolean(), field: fc.constantFrom('roles', 'id') },
      { requiredKeys: [] },
    );
    let alike = 0;
    fc.assert(
      fc.property(test, context, name, (when, context, id) => {
        const condition = conditionOf(when);
        const results = new Map();
        for (const roles of lists) {
          const text = condition.roleTests(roles);
          const result = condition.test(() => ({ subject: { id, roles }, target: { id, roles: ['b'] }, context }));
          if (!results.has(text)) results.set(text, result);
          else if (text !== undefined) alike++;
          expect(result).toBe(results.get(text));
          expect(result).toBe(condition.outcome(roles) ?? result);
          const given = (ours, theirs) =>
            condition.test(() => ({ subject: { id, roles: ours }, target: { id, roles: theirs }, context }));
          if (!condition.notices('subject.roles', id)) expect(given([id, ...roles], ['b'])).toBe(result);
          if (!condition.notices('target.roles', id)) expect(given(roles, [id, 'b'])).toBe(result);
        }
      }),
      SEED,
    );
    expect(alike).toBeGreaterThan(200);
  });
});
