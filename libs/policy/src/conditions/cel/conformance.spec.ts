import { describe, expect, it } from '@jest/globals';
import { actual, CASES, expected, type Case } from './conformance.fixture.js';

const named = (pattern: RegExp) => (each: Case) => pattern.test(each.name);
const using = (pattern: RegExp) => (each: Case) => pattern.test(each.expr);

/** Why, how many, and which. A case counts under the first reason that fits. */
type Skip = [string, number, (each: Case) => boolean];

const NOT_RUN: Skip[] = [
  [
    'conditions see JSON, never protobuf messages or enums',
    694,
    (each) => /TestAllTypes|TestRequired|GlobalEnum|objectValue|(Value|protobuf\.\w+)\s*\{/.test(JSON.stringify(each)),
  ],
  ['they test only the type that is deduced', 14, (each) => each.checkOnly === true],
  [
    'no variable is in a namespace',
    8,
    (each) => !!each.container || /\./.test(Object.keys(each.bindings ?? {}).join()),
  ],
];

/** A policy that uses one of these does not load, so it gets no wrong answer. */
const REFUSED: Skip[] = [
  ['the math, block, encoder and two-variable extensions', 249, named(/^(math_ext|block_ext|encoders_ext|macros2)\//)],
  ['charAt, replace, quote and format', 103, using(/\.(charAt|replace|quote|format)\(/)],
  [
    'optional entries, optional equality and the rarer functions on optionals',
    25,
    using(/ofNonZeroValue|optMap|optFlatMap|optional_type|\{\?|^\[\?|^optional\.\w+\(1?\) [!=]=/),
  ],
  ['field names in backticks, raw bytes and a number that starts with its point', 15, using(/\.`|^b[rR]['"]|^\.\d/)],
  ['has() of anything but a path from a variable', 9, using(/has\((\{|optional)/)],
  [
    'operations on the items of a literal that has none',
    7,
    using(/^\[\]\.(all|map|filter)|^\{\}\.\?null|none\(\)(\.\?|\[)/),
  ],
  ['a duration plus a timestamp, in that order', 1, named(/add_time_to_duration$/)],
];

/** The first release gave these answers too. */
const DIFFERENT: Skip[] = [
  [
    'the largest int is less than 2^63, and is not rounded to it',
    4,
    named(/\/((not_lt|gte)_dyn_int_big_lossy_double|(not_gt|lte)_dyn_big_double_int)$/),
  ],
  ['an optional chain finds nothing in null', 1, named(/\/map_null_entry_no_such_key$/)],
];

const reasonFor = (each: Case) => [...NOT_RUN, ...REFUSED, ...DIFFERENT].find(([, , fits]) => fits(each));
const passes = (each: Case) => {
  const result = actual(each);
  return result === expected(each) || (result === 'refused' && each.evalError !== undefined);
};

describe("CEL's conformance data", () => {
  const runnable = CASES.filter((each) => !NOT_RUN.some(([, , fits]) => fits(each)));
  const failing = runnable.filter((each) => !passes(each));

  it('passes, but for what is listed', () => {
    const unlisted = failing.filter((each) => !reasonFor(each));
    expect(unlisted.map((each) => `${each.name}: ${actual(each)}, not ${expected(each)}`)).toEqual([]);
    expect([CASES.length, runnable.length, runnable.length - failing.length]).toEqual([2344, 1628, 1214]);
  });

  it.each(NOT_RUN)('is not run where %s (%i cases)', (why, count) => {
    expect(CASES.filter((each) => reasonFor(each)?.[0] === why).length).toBe(count);
  });

  it.each(DIFFERENT)('is departed from where %s (%i cases)', (why, count) => {
    expect(failing.filter((each) => reasonFor(each)?.[0] === why).length).toBe(count);
  });

  it.each(REFUSED)('is refused at load for %s (%i cases)', (why, count) => {
    const cases = failing.filter((each) => reasonFor(each)?.[0] === why);
    expect(cases.filter((each) => actual({ ...each, disableCheck: false }) !== 'refused')).toEqual([]);
    expect(cases.length).toBe(count);
  });
});
