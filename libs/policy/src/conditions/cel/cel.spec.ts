import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { RE2JS } from 're2js';
import { SEED } from '../../policy.fixture.js';
import { conditionOf, grammar } from '../condition.fixture.js';
import { metered, stepsTaken } from './meter.js';
import { patternOf } from './patterns.js';

const result = (when: string, context: object = {}) => conditionOf(when).test(() => ({ context, target: null }));
const given = (when: string, v: unknown) => result(when.replace(/\bv\b/g, 'context.v'), { v });
const range = (length: number, from = 0) => Array.from({ length }, (_, index) => `item-${from + index}`);

describe('a conversion', () => {
  const NOT_NUMBERS = [
    '',
    ' ',
    ' 1',
    '1 ',
    '1\n',
    '0x10',
    '0X10',
    '0b1',
    '0o7',
    '1_000',
    '1,5',
    '+',
    '--1',
    '１',
    '1n',
  ];

  it.each([
    ['int(v) <= 100', [...NOT_NUMBERS, '1e2', '1.0', '9223372036854775808', '9'.repeat(9999), null, true, [], [1]]],
    ['uint(v) <= 100u', [...NOT_NUMBERS, '1e2', '-1', '-0', '18446744073709551616', -1, -0.5]],
    ['double(v) <= 100.0', [...NOT_NUMBERS, '.', 'e1', '1e', '-1e999', 'NaN', null, []]],
    ['bool(v)', ['', 'yes', ' true', 'tRue', 1, null]],
    ['int(double(v)) > 0', ['1e19', '-1e19', 'Infinity', 'NaN']],
    ['bytes(v) != b""', ['\ud800']],
    [
      'timestamp(v) > timestamp(0)',
      [
        ...['2030-02-31', '2030-02-29', '2100-02-29', '2030-04-31', '2030-13-01', '2030-01-00', '0000-12-31'].map(
          (day) => `${day}T00:00:00Z`,
        ),
        ...['24:00:00Z', '23:60:00Z', '23:59:60Z', '00:00:00.Z', '00:00:00.000', '00:00Z', '00:00:00Z\n'].map(
          (time) => `2030-01-01T${time}`,
        ),
        ...['+24:00', '+00:60', '+0100', '+01'].map((offset) => `2030-01-01T00:00:00${offset}`),
        ...['', '2030-01-01', '2030-01-01 00:00:00Z', 'January 1, 2030 00:00:00', '9999-12-31T23:59:59-00:01', 1],
      ],
    ],
    ['duration(v) < duration("1h")', ['', 's', '.s', '-', '1', '1d', '1 s', '1h-1m', '1S', '1e3s', '2562048h', 1]],
    ['timestamp(0).getHours(v) < 24', ['', 'Mars/Olympus', '+25:00', '+05', '5']],
  ])('in %s fails on what is not one', (when, values) => {
    expect(values.filter((v) => given(when, v) !== 'error')).toEqual([]);
  });

  it.each([
    'int("-007") == -7 && int("+1") == 1 && int("0") == 0 && int("-9223372036854775808") < 0 && int(-1.9) == -1',
    'double("1e2") == 100.0 && double(".5") == 0.5 && double("5.") == 5.0 && double("-inf") < 0.0',
    'timestamp("2030-01-01T05:00:00.123456+00:00") - timestamp("2030-01-01T05:00:00Z") == duration("123456us")',
    'timestamp("2030-01-01T00:00:00.000000001Z") > timestamp("2030-01-01T00:00:00Z")',
    'timestamp("2028-02-29T05:30:00+05:30") == timestamp("2028-02-29t00:00:00z")',
    'string(timestamp("0001-01-01T00:00:00.50Z")) == "0001-01-01T00:00:00.5Z"',
    'int(timestamp("1969-12-31T23:59:59.5Z")) == -1 && timestamp("1969-12-31T23:59:59.9999Z").getMilliseconds() == 999',
    'timestamp("2030-03-10T06:59:59Z").getHours("America/New_York") == 1',
    'timestamp("2030-03-10T07:00:00Z").getHours("America/New_York") == 3',
    'timestamp("2030-07-01T23:30:00Z").getDayOfYear("Europe/Berlin") == 182',
    'timestamp("0050-01-01T00:00:00Z").getFullYear("UTC") == 50 && timestamp(0).getMinutes("-00:30") == 30',
    'timestamp("1800-01-01T00:00:00Z").getSeconds("America/New_York") == 58',
    'duration("0") == duration("0s") && duration("-1.5h") == duration("-90m") && duration(".5s") == duration("500ms")',
    'duration("1s") - duration("1.5s") == duration("-0.5s") && duration("1.5s").getMilliseconds() == 1500',
    'duration("100000h1ns") > duration("100000h") && string(duration("-0.5s")) == "-0.5s"',
    'b"é" == bytes("é") && b"\\xc3\\xa9".string() == "é"',
  ])('gives %s', (when) => {
    expect(result(when)).toBe(true);
  });
});

describe('an operator or function', () => {
  it.each([
    ['v.lowerAscii() == "kim"', '\u212Aim', false],
    ['v.lowerAscii() == "Éa"', 'ÉA', true],
    ['v.upperAscii() == "ADMIN"', 'adm\u0131n', false],
    ['v.upperAscii() == "SS"', 'ß', false],
    ['v.trim() == "a"', '\uFEFFa', false],
    ['v.trim() == "a"', '\u0085 a\u3000', true],
    ['size(v) == 3 && v.indexOf("b") == 2 && v.lastIndexOf("b", 2) == 2 && v.substring(1, 2) == "😀"', 'a😀b', true],
    ['v.split("") == ["😀", "a"] && v.substring(2) == ""', '😀a', true],
    ['v.substring(2) == ""', '😀', 'error'],
    ['v > "\\uFFFD"', '😀', true],
    ['v in {"a": 1}', ['a'], false],
    ['v in {"1": 1, "null": 1}', 1, false],
    ['v in {"1": 1, "null": 1}', null, false],
    ['v in {1: 1}', '1', false],
    ['v in {1: 1} && v in [1u] && [0, 7][v] == 7', 1, true],
    ['{"a": true}[v]', ['a'], 'error'],
    ['{"a": true}[?v].orValue(false)', ['a'], false],
    ['[true][v]', '0', 'error'],
    ['v in {"constructor": 1, "__proto__": 1}', '__proto__', true],
    ['v in {"a": 1}', 'toString', false],
    ['size({v: 1, "a": 2}) == 1', 'a', 'error'],
    ['-int(v) > 0', '-9223372036854775808', 'error'],
    ['int(v) / -1 > 0', '-9223372036854775808', 'error'],
    ['9223372036854775808 > v', 1, 'error'],
    ['v / 0.0 > 100.0', 0, 'error'],
    ['timestamp(v) + duration("1s") > timestamp(0)', '9999-12-31T23:59:59Z', 'error'],
    ['b"\\xff".string() == v', '\uFFFD', 'error'],
    ['v.all(x, false)', null, 'error'],
    ['v.all(x, x > 0)', ['a', 0], false],
    ['v.all(x, x > 0)', ['a', 1], 'error'],
    ['has(target.id) || target.?id.hasValue() || has(v.a)', null, false],
  ])('in %s, given %j, is %s', (when, v, outcome) => {
    expect(given(when, v)).toBe(outcome);
  });
});

describe('an int with a double', () => {
  const context = { a: '1234567890123456789', b: '1234567890123456700', odd: '9007199254740993', zero: 0, ten: 10 };

  it.each([
    ['int(context.odd) <= 9007199254740992.0', false],
    ['9007199254740992.0 < int(context.odd) && uint(context.odd) > 9007199254740992.0', true],
    ['-int(context.odd) >= -9007199254740992.0', false],
    ['int(context.a) + context.zero == int(context.b) + context.zero', 'error'],
    ['context.zero - int(context.a) < 0.0', 'error'],
    ['9007199254740991 + context.ten > 0.0', 'error'],
    ['900719925474099301 / context.ten > 0.0', 'error'],
    ['int(context.a) * 0.5 > 0.0', 'error'],
    ['1e308 * 10 > 0.0', 'error'],
    ['int(context.a) % context.ten == 9.0 && int(context.odd) - context.ten == 9007199254740983.0', true],
    ['1e300 * 2 == 2e300 && 1 / 3.0 < 0.34 && double("inf") + 1 > 1e308', true],
  ])('in %s is %s', (when, outcome) => {
    expect(result(when, context)).toBe(outcome);
  });

  it('gives the answer of whole numbers, or an error', () => {
    const near = (bits) => fc.bigInt(-2000n, 2000n).map((offset) => 2n ** bits + offset);
    const ints = fc.oneof(near(0n), near(53n), near(62n));
    const doubles = fc.oneof(near(0n), near(53n), near(62n)).map((value) => BigInt(Number(value)));
    const apply = { '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b, '%': (a, b) => b && a % b };
    fc.assert(
      fc.property(ints, doubles, fc.constantFrom(...Object.keys(apply)), (a, b, operator) => {
        expect([result(`${a} < ${b}.0`), result(`${b}.0 < ${a}`)]).toEqual([a < b, b < a]);
        const exact = apply[operator](a, b);
        const isDouble = BigInt(Number(exact)) === exact && (operator !== '%' || b !== 0n);
        expect(result(`(${a}) ${operator} (${b}.0) == ${exact}.0`)).toBe(isDouble || 'error');
      }),
      { ...SEED, numRuns: 300 },
    );
  });
});

describe('a test for a field', () => {
  const TESTS = ['has(v.b)', 'has(context.?v.b)', 'v.?b.orValue(false)', 'v[?"b"].hasValue()'].concat(
    'context.?v.b.orValue(false)',
    'context.?v.?b.orValue(false)',
    'context.?v["b"].orValue(false)',
  );

  it.each([
    [{ b: true }, true],
    [{}, false],
    [null, false],
    ...['b', '', 0, false, [], ['b'], [{ b: true }]].map((v) => [v, 'error']),
  ])('of %j is %s', (v, outcome) => {
    const results = TESTS.map((when) => result(when.replace(/(?<!\?)\bv\b/, 'context.v'), { v }));
    expect(results).toEqual(TESTS.map(() => outcome));
  });

  it('by position takes a list or null', () => {
    const values = [[true], [], null, 'a', 1];
    expect(values.map((v) => given('v[?0].hasValue()', v))).toEqual([true, false, false, 'error', 'error']);
  });
});

describe('a number that JSON cannot carry', () => {
  const sent = JSON.parse(`{
    "a": 1234567890123456789, "b": 1234567890123456700, "edge": -9007199254740992, "safe": 9007199254740991,
    "huge": 1e999, "list": [1234567890123456789, 1], "map": { "id": 1234567890123456700, "n": 1 },
    "long": [${range(20).map((_, index) => index)}, 1234567890123456789]
  }`);

  it.each([
    'context.a == context.b',
    'context.a != context.b',
    'context.a == 1234567890123456768',
    'string(context.a) != ""',
    'context.edge < 0',
    'context.huge > 0',
    'context.?a.orValue(0) == 0',
    '1234567890123456768 in context.list',
    '[0, 1, 1234567890123456768].all(x, x in context.long)',
    'context.list.all(x, x > 0)',
    'context.list == context.list',
    'context.map == context.map',
    'b"{\\"n\\": 1234567890123456789}".json().n > 0',
  ])('fails %s', (when) => {
    expect(result(when, sent)).toBe('error');
  });

  it.each([
    'context.safe == 9007199254740991',
    'has(context.a) && "a" in context && size(context.list) == 2',
    'context.list[1] == context.map.n && 1 in context.list && [0, 1, 2].all(x, x in context.long)',
    'context.a > 0 || context.safe > 0',
  ])('leaves %s true', (when) => {
    expect(result(when, sent)).toBe(true);
  });
});

describe('a pattern', () => {
  it.each([
    ['\\Asecret/', 'secret/a', 'Asecret/'],
    ['^\\p{L}+$', 'Zoë', 'p{L}'],
    ['\\.pdf\\z', 'a.pdf', 'a.pdfz'],
    ['^[[:alpha:]]+$', 'abc', 'a]'],
    ['(?i)^admin$', 'ADMIN', 'admin\n'],
    ['^\\Qa.b\\E$', 'a.b', 'QaxbE'],
    ['^.$', '😀', '\n'],
    ['^a.b$', 'a\rb', 'a\nb'],
    ['^(?!admin)\\w+$', 'user', 'admin'],
    ['^(.)\\1$', 'aa', 'ab'],
    ['\\Asecret/(?!public)', 'secret/a', 'Asecret/a'],
    ['^(?!x)\\p{L}+\\z', 'Zoë', 'p{L}z'],
    ['\\\\A(?=b)', '\\Ab', 'b'],
  ])('%s matches %j and not %j', (pattern, yes, no) => {
    expect([yes, no].map((v) => result(`context.v.matches(r"${pattern}")`, { v }))).toEqual([true, false]);
  });

  it('is given to RE2 only if RE2 compiles it, and is taken if JavaScript does', () => {
    const pieces = [...'az-^$.|()[]*+?:}é', '(?:', '(?=', '[^', '{2}', ...'dsb1-]\\é_'.split('').map((c) => `\\${c}`)];
    const compiles = (compile: () => unknown) => {
      try {
        return Boolean(compile());
      } catch {
        return false;
      }
    };
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 7 }), (source) => {
        const engine = patternOf(source)?.engine;
        expect(engine === 're2').toBe(compiles(() => RE2JS.compile(source)));
        if (!engine) expect(compiles(() => new RegExp(source))).toBe(false);
      }),
      { ...SEED, numRuns: 1500 },
    );
  });

  it('that would backtrack for ever gets its answer from RE2', () => {
    expect(given('v.matches("^(a+)+$")', `${'a'.repeat(40_000)}!`)).toBe(false);
    expect(given('v.matches(".*\\\\.pdf$")', `${'some prose '.repeat(90_000)}.pdf`)).toBe(true);
  });

  it('that only JavaScript can run is stopped, and works again afterwards', () => {
    const when = 'v.matches("^(?=a)(a+)+$") || true';
    expect([given(when, `${'a'.repeat(100)}!`), given(when, 'aa')]).toEqual(['error', true]);
  });

  it('that only JavaScript can run takes thousands of short texts', () => {
    const when = 'v.all(x, x.matches("^(?!admin)[a-z]+-[0-9]+$"))';
    expect([given(when, range(3000)), given(when, [...range(3000), 'admin-1'])]).toEqual([true, false]);
  });

  const prose = 'the quick brown fox jumps over the lazy dog '.repeat(2000);
  const words = range(300).map((word, index) => String.fromCharCode(97 + (index % 26)) + word);

  it.each([
    ['a length', '^[^<>]{0,1000}$', prose, false],
    ['an address', '^https://[a-z.]{1,253}/.{0,1000}', `https://a.b/${prose}`, true],
    ['a list of words', words.join('|'), prose, false],
    ['a list of whole words', `(?i)\\b(${words.join('|')})\\b`, `${prose}AITEM-0`, true],
    ['a list of words in another script', words.join('|'), '漢字'.repeat(40_000), false],
  ])('that is large pays only for what it does: %s', (_, pattern, v, outcome) => {
    expect(result(`context.v.matches(r"${pattern}")`, { v })).toBe(outcome);
  });

  it('that follows many paths at once pays for each, and the same every time', () => {
    const condition = conditionOf('context.v.exists(x, x.matches("[0-9].{0,30}[@#]"))');
    const cost = (text: string) => {
      const before = stepsTaken();
      expect(condition.test(() => ({ context: { v: Array(20).fill(text.repeat(50)) } }))).toBe(false);
      return Math.round(stepsTaken() - before);
    };
    const first = cost('a1');
    expect(first).toBeGreaterThan(5 * cost('ab'));
    expect(cost('a1')).toBe(first);
  });

  it("matches what re2js's own matcher does", () => {
    const { pattern } = grammar({
      atom: ['a', ...String.raw`b k é 😀 . \n \w \W \pL [^a] [a-é] [^\s\S] ^ $ \A \z \b \B (?:) ab`.split(' ')],
      pattern: ['<atom>', '<pattern><pattern>', '<pattern><atom><pattern>', '<pattern>|<pattern>'].concat(
        ['*', '+', '?', '*?', '{2}', '{0,2}'].map((repeat) => `<pattern>${repeat}`),
        ['i', 'm', 's'].map((flag) => `(?${flag}:<pattern>)`),
      ),
    });
    const text = fc.string({ unit: fc.constantFrom(...'aabAk\u212AéÉ😀\n _', '\ud83d'), maxLength: 6 });
    fc.assert(
      fc.property(pattern, fc.boolean(), fc.array(text, { minLength: 8, maxLength: 8 }), (inner, whole, texts) => {
        const source = whole ? `^(?:${inner})$` : inner;
        const [ours, theirs] = [patternOf(source)!, RE2JS.compile(source)];
        expect(texts.map((each) => metered((v) => ours.test(v), each))).toEqual(texts.map((each) => theirs.test(each)));
      }),
      { ...SEED, numRuns: Number(process.env.PATTERN_RUNS ?? 1000) },
    );
  });

  it('that neither engine can read in full always fails', () => {
    expect(given('v.matches("^(?!x)[[:alpha:]]+$")', 'abc')).toBe('error');
  });
});

describe('the work of a condition', () => {
  const a = range(20_000);
  const doubled = (start: string, twice: string) =>
    `cel.bind(x, ${start}, ${`cel.bind(x, ${twice}, `.repeat(40)}x == x${')'.repeat(41)}`;

  it('is linear for each item of one list in another', () => {
    const when = 'context.a.all(x, x in context.b)';
    expect(result(when, { a, b: a.toReversed() })).toBe(true);
    expect(result(when, { a, b: a.slice(0, -1) })).toBe(false);
  });

  it('lists the keys of a map once', () => {
    const m = Object.fromEntries(a.map((key) => [key, 1]));
    expect(result('context.m.all(k, size(context.m) == 20000 && context.m.exists(j, true))', { m })).toBe(true);
  });

  it('allows a loop within a loop over hundreds of items', () => {
    expect(result('context.a.exists(x, context.b.exists(y, x == y))', { a: range(500), b: range(500, 500) })).toBe(
      false,
    );
  });

  it.each([
    'context.a.exists(x, context.a.exists(y, x == y + "!"))',
    'context.a.exists(x, context.a.exists(y, y.missing)) || true',
    'context.a.all(x, !([x] in context.a))',
    'context.a.all(x, context.a == context.a)',
    'context.a.all(x, context.map == context.map)',
    'context.a.all(x, !context.text.contains(x))',
    'context.a.all(x, !context.text.matches("x$"))',
    'context.a.all(x, !context.text.matches("(?=x)a"))',
    'context.text.matches("a.{0,200}!") || true',
    'context.a.all(x, timestamp(0).getHours(x) > 0)',
    'context.a.map(x, context.a + context.a).size() > 0',
    'context.a.join(context.text) != ""',
    'context.text.lastIndexOf(context.text.substring(50000) + "!") < 0',
    doubled('[1]', '[x, x]'),
    doubled('"a"', 'x + x'),
  ])('is cut short, as an error, in %s', (when) => {
    expect(result(when, { a, text: 'a'.repeat(100_000), map: Object.fromEntries(a.map((key) => [key, 1])) })).toBe(
      'error',
    );
    expect(result('[1].all(x, x == 1)')).toBe(true);
  });

  it('leaves unread what it does not name', () => {
    const context = Object.defineProperty({ a: 1 }, 'b', {
      enumerable: true,
      get: () => expect('read').toBe('unread'),
    });
    expect(result('context.a == 1', context)).toBe(true);
  });

  it('is done afresh, since a caller may change its data', () => {
    const [condition, context] = [conditionOf('["item-0", "item-1"].all(x, x in context.a)'), { a: range(50) }];
    expect(condition.test(() => ({ context }))).toBe(true);
    context.a[1] = 'other';
    expect(condition.test(() => ({ context }))).toBe(false);
  });

  it('ends on data that holds itself', () => {
    const context: Record<string, unknown> = {};
    context.self = context;
    expect(result('context.self == context', context)).toBe('error');
  });
});
