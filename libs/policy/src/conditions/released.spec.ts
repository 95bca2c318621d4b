import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { SEED } from '../policy.fixture.js';
import { parse } from './cel/language.js';
import { metered } from './cel/meter.js';
import { plan } from './cel/planner.js';
import { conditionOf, grammar } from './condition.fixture.js';
import { RELEASED_FUNCTIONS, releaseLoads, releaseResult } from './released.fixture.js';
import { outcomeOf, roleUseOf } from './role-tests.js';

const each = (template: string, words: string) => words.split(' ').map((word) => template.replace('$', word));

const CLOCK = 'getFullYear getMonth getDate getDayOfMonth getDayOfWeek getDayOfYear getHours getMinutes getSeconds';

/** Everything that the release offered, over the values that it got right. */
const TEMPLATES = {
  bool: [
    'context.flag',
    ...['text', 'int', 'uint', 'double', 'time', 'span', 'any'].flatMap((kind) =>
      each(`<${kind}> $ <${kind}>`, '== != < <= > >='),
    ),
    ...['list', 'bytes', 'map'].map((kind) => `<${kind}> == <${kind}>`),
    '<int> < <double>',
    '<any> == <int>',
    '<any> == null',
    '<any> in <list>',
    '<text> in <map>',
    '<bool> && <bool>',
    '<any> || <bool>',
    '!<bool>',
    'bool(string(<bool>))',
    ...each('<text>.$(<text>)', 'startsWith endsWith contains'),
    ...each('<text>.matches(r"$")', '^a|b$ [a-c]+\\d? ^(?!a). (.)\\1'),
    ...each('<list>.$(x, x == <any>)', 'all exists exists_one'),
    '<map>.exists(key, key == <text>)',
    ...each('has($)', 'context.any context.owner.a context.?owner.a target.id subject.properties.a resource.id'),
    '<maybe>.hasValue()',
    'cel.bind(x, <any>, x == <any>)',
    ...each('type(<any>) == $', 'string double list map bool null_type google.protobuf.Timestamp'),
  ],
  text: [
    'context.text',
    '"a"',
    '""',
    'subject.id',
    '<text> + <text>',
    ...each('<text>.$()', 'lowerAscii upperAscii trim'),
    '<text>.substring(<int>)',
    '<text>.substring(<int>, <int>)',
    ...each('string(<$>)', 'int uint double bytes text'),
    ...each('<bytes>.$()', 'hex base64 string'),
    '<list>.join()',
    '<list>.join(<text>)',
    '<bool> ? <text> : <text>',
  ],
  int: [
    '1',
    '0',
    '-2',
    ...each('<int> $ <int>', '+ - * / %'),
    ...each('size(<$>)', 'text list map bytes'),
    ...each('<$>.size()', 'text list map bytes'),
    'int(context.number)',
    'int(string(<int>))',
    ...each('<text>.$(<text>)', 'indexOf lastIndexOf'),
    ...each('(<text> + "a").$(<text>, 0)', 'indexOf lastIndexOf'),
    '<bytes>.at(<int>)',
    ...each('<time>.$()', `${CLOCK} getMilliseconds`),
    ...each('<time>.$("Asia/Kathmandu")', 'getHours getMinutes getDate'),
    ...each('<span>.$()', 'getHours getMinutes getSeconds getMilliseconds'),
  ],
  uint: ['2u', 'uint(<int>)', 'uint("7")', ...each('<uint> $ <uint>', '+ - * / %')],
  double: [
    'context.number',
    '1.5',
    '-<double>',
    'double(<int>)',
    'double(<uint>)',
    'double("1e2")',
    ...each('<double> $ <double>', '+ - *'),
    '<double> / 4.0',
    ...each('<double> $ <int>', '+ - * / %'),
    '<int> - <double>',
  ],
  time: ['timestamp(context.time)', 'timestamp(<int>)', '<time> + <span>', '<time> - <span>'],
  span: ['duration("1h30m")', 'duration("2s")', '<span> + <span>', '<span> - <span>'],
  bytes: ['b"a\\x01"', 'bytes(<text>)', '<bytes> + <bytes>'],
  list: [
    'context.list',
    'subject.roles',
    '[<any>, <text>]',
    '<list> + <list>',
    '<text>.split(<text>)',
    '<text>.split(",", <int>)',
    '<list>.filter(x, x != <any>)',
    '<list>.map(x, [x])',
    '<list>.map(x, <bool>, x)',
  ],
  map: ['context.map', 'subject.properties', '{"a": <any>}', 'bytes(\'{"a": 1}\').json()'],
  maybe: [
    'context.?any',
    'context.?owner.?a',
    'context.?owner.a',
    'target.?id',
    '<map>[?<text>]',
    '<list>[?<int>]',
  ].concat('optional.of(<any>)', '<maybe>.or(<maybe>)', '<maybe>.or(optional.none())'),
  any: ['context.any', 'context.missing', 'subject.email', 'dyn(<text>)', '<map>.a', '<list>[<int>]'].concat(
    '<maybe>.value()',
    '<maybe>.orValue(<any>)',
  ),
};

const text = fc.string({ unit: fc.constantFrom(...'abB1, '), maxLength: 4 });
const number = fc.constantFrom(0, 1, 2, -3, 1.5);
const scalar = fc.oneof(text, number, fc.boolean(), fc.constant(null));
const list = fc.oneof(fc.array(text, { maxLength: 3 }), fc.array(scalar, { maxLength: 3 }));
const map = fc.dictionary(fc.constantFrom('a', 'b'), scalar);
const variables = fc.record({
  subject: fc.record({ id: text, email: fc.option(text), roles: fc.array(text, { maxLength: 2 }), properties: map }),
  target: fc.option(fc.record({ id: text }), { freq: 2 }),
  resource: fc.constant({}),
  context: fc.record({
    flag: fc.boolean(),
    time: fc.constantFrom('2030-01-31T23:59:59.123Z', '2028-02-29T05:00:00+05:30'),
    any: fc.oneof(scalar, list, map),
    owner: fc.option(map, { freq: 2 }),
    ...{ text, number, list, map },
  }),
});

describe('a condition written for the first release', () => {
  it('is tried here with every function that it could call', () => {
    const all = Object.values(TEMPLATES).flat().join();
    expect(RELEASED_FUNCTIONS.filter(({ name }) => !all.includes(`${name}(`))).toEqual([]);
  });

  // The type checker, which the release also used, is left out: how deep it can go depends on the version of Node.
  const chain = (term, operator, length = 10_000) => Array(length).fill(term).join(operator);
  it.each([
    ['a sum', `${chain('context.n', ' + ')} == 10000`, undefined],
    ['a sum over the roles', `${chain('size(subject.roles)', ' - ')} == -9998`, true],
    ['comparisons', chain('true', ' == '), undefined],
    ['negations', `${chain('!', '', 2001)}("b" in subject.roles && context.n == 1)`, true],
    ['minus signs', `${chain('-', '', 2001)}context.n == -1`, undefined],
    ['alternatives', `${chain('context.n == 2', ' || ')} || "a" in subject.roles`, true],
  ])('may be as long a chain as the type checker takes: %s', (_, when, outcome) => {
    const tree = parse(when);
    const frame = { variables: { context: { n: 1 }, subject: { roles: ['a'] } }, slots: [], given: [] };
    const results = new Map(roleUseOf(tree).tests.map((test) => [test, metered(plan(test), frame)]));
    expect(metered(plan(tree), frame)).toBe(true);
    expect(outcomeOf(tree, (test) => results.get(test))).toBe(outcome);
  });

  it('still loads, and gives the answer that it gave', () => {
    let answers = 0;
    fc.assert(
      fc.property(grammar(TEMPLATES, 2).bool, fc.array(variables, { minLength: 3, maxLength: 3 }), (when, inputs) => {
        if (!releaseLoads(when)) return;
        const condition = conditionOf(when);
        for (const input of inputs) {
          // The library also failed on sound expressions, such as the sum of two lists of different types.
          const before = releaseResult(when, input);
          if (before === 'error') continue;
          answers++;
          expect(condition.test(() => input)).toBe(before);
        }
      }),
      { ...SEED, numRuns: 1500 },
    );
    expect(answers).toBeGreaterThan(2000);
  });
});
