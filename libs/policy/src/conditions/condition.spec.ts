import { describe, expect, it } from '@jest/globals';
import { ask, facts, load, platformFacts, policyOf } from '../policy.fixture.js';

const policyWith = (when: string) =>
  policyOf({
    permissions: ['allowed', 'denied'],
    platformRoles: { user: { allow: [{ permissions: ['allowed'], when }, 'denied'] } },
    rules: [{ name: 'rule', deny: ['denied'], when }],
  });

const OUTCOMES = {
  true: ['granted', 'denied_by_rule'],
  false: ['condition_failed', 'granted'],
  error: ['condition_failed', 'denied_by_rule'],
};

const member = facts(['ghost'], { platform: ['user'], type: 'shop' });

function answers(when: string, question = {}, who = member) {
  const policy = policyWith(when);
  return ['allowed', 'denied'].map((permission) => ask(policy, who, permission, question));
}

describe('a condition', () => {
  it.each([
    ['context.a < 100', '{"a": 99.5}', 'true'],
    ['context.a < 100', '{"a": 100}', 'false'],
    ['context.a == 3 && context.a in [1, 3] && context.a == 3.0', '{"a": 3}', 'true'],
    ['context.a + 1 == 4 && 2 * context.a == 6 && context.a % 2 == 1 && context.a / 2 == 1.5', '{"a": 3}', 'true'],
    ['context.a % 0 > 1', '{"a": 3}', 'error'],
    ['context.a < 100', '{"a": "5"}', 'error'],
    ['context.a < 100', '{"a": null}', 'error'],
    ['context.a < 100', '{}', 'error'],
    ['context.a', '{"a": true}', 'true'],
    ['context.a', '{"a": "yes"}', 'error'],
    ['context.a', '{"a": 0}', 'error'],
    ['"x" in context.a && context.a.exists(v, v == "x")', '{"a": [1, null, {}, "x"]}', 'true'],
    [
      'context.constructor == 1 && context.a.constructor.name == "x"',
      '{"constructor": 1, "a": {"constructor": {"name": "x"}}}',
      'true',
    ],
    ['context.__proto__.admin && !has(context.admin)', '{"__proto__": {"admin": true}}', 'true'],
    ['has(context.toString) || "constructor" in context || has(context.size)', '{}', 'false'],
    ['context.?a.orValue(0) > 1', '{}', 'false'],
    ['context.a.matches("^x+$")', '{"a": "xx"}', 'true'],
    ['context.a.matches("\\\\Asecret/")', '{"a": "secret/x"}', 'true'],
    ['int(context.a) <= 100', '{"a": ""}', 'error'],
    ['context.a == context.b', '{"a": 1234567890123456789, "b": 1234567890123456700}', 'error'],
    ['context.a == 1', '{"a": 2, "b": 1234567890123456789}', 'false'],
    ['target.isMember', '{}', 'error'],
    ['target == null && null == target && subject.email == null', '{}', 'true'],
    ['organization.type == "shop" && subject.roles == ["ghost"] && "user" in subject.platformRoles', '{}', 'true'],
    ['size(resource.properties) + size(action.properties) + size(subject.properties) == 0', '{}', 'true'],
    ['has(resource.id)', '{}', 'false'],
    ['resource.id != "x"', '{}', 'error'],
  ])('%s, given %s, is %s', (when, json, outcome) => {
    expect(answers(when, { context: JSON.parse(json) })).toEqual(OUTCOMES[outcome]);
  });

  it('sees what the caller sent', () => {
    const question = {
      subjectProperties: { team: 'a' },
      resource: { type: 'doc', id: 'd1', properties: { team: 'a' } },
      action: { name: 'edit', properties: { soft: true } },
    };
    const when = `subject.properties.team == resource.properties.team && action.properties.soft &&
      resource.type + resource.id + action.name == "docd1edit"`;
    expect(answers(when, question)).toEqual(OUTCOMES.true);
  });

  it('sees no organization in a platform check', () => {
    expect(answers('organization == null && !subject.isMember', {}, platformFacts('user'))).toEqual(OUTCOMES.true);
  });

  it('may be a chain of a thousand tests', () => {
    const when = Array.from({ length: 1000 }, (_, n) => `context.a == ${n}`).join(' || ');
    expect(answers(when, { context: { a: 999 } })).toEqual(OUTCOMES.true);
  });

  it('fails closed on NaN', () => {
    expect(answers('context.a > 100', { context: { a: NaN } })).toEqual(OUTCOMES.error);
  });

  it.each([
    ['target.managerID == subject.id', 'Did you mean "managerId"?'],
    ['has(subject.rolez)', 'Did you mean "roles"?'],
    ['subjct.id == "x"', 'Did you mean "subject"?'],
    ['subject.id == 1', 'string == int'],
    ['resource == null', 'Resource == null'],
    ['subject.id', 'not true or false'],
    ['subject.id ==', 'Invalid condition'],
    ['subject.id.matches(context.a)', 'literal string'],
    ['matches(subject.id, context.a)', 'literal string'],
    ['subject.id.matches("(")', 'not a regular expression'],
  ])('%s is refused at load', (when, message) => {
    expect(() => policyWith(when)).toThrow(message);
  });

  it.each([
    ['^(?!admin)', 'is not RE2'],
    ['(a)\\1', 'is not RE2'],
    ['(?<=a)[[:alpha:]]', 'always fails'],
    ['^[^]*[a-z]', 'starts with ]'],
  ])('with the pattern %s loads with a warning', (pattern, message) => {
    const { warnings } = load(`version: 1
permissions: [a]
rules:
  - { name: rule, deny: [a], when: 'subject.id.matches(r"${pattern}")' }`);
    expect(warnings).toEqual([{ line: 4, column: 36, message: expect.stringContaining(message) }]);
  });

  it('with a pattern that is plain RE2 has no warning', () => {
    expect(policyWith('subject.id.matches(r"(?i)\\A\\p{L}+\\[]")').warnings).toEqual([]);
  });

  it.each(['('.repeat(20_000), `${'true && '.repeat(20_000)}true`, `${'!'.repeat(20_000)}true`])(
    'that is huge is refused at load (%#)',
    (when) => {
      expect(() => policyWith(when)).toThrow('Invalid condition');
    },
  );

  it('that overflows the stack of the type checker is refused with the cause', () => {
    const when = Array.from({ length: 15_000 }, () => 'subject.isMember').join('||');
    expect(() => policyWith(when)).toThrow('Invalid condition: it is too long');
  });
});
