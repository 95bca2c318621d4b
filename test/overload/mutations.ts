import fc from 'fast-check';

/** `FUZZ_RUNS=n` multiplies the number of cases, and `FUZZ_SEED=n` gives others. */
export const sample = <Value>(arbitrary: fc.Arbitrary<Value>, runs: number) =>
  fc.sample(arbitrary, {
    seed: Number(process.env.FUZZ_SEED ?? 7),
    numRuns: runs * Number(process.env.FUZZ_RUNS ?? 1),
  });

const TEXTS = [
  '',
  '\0',
  '\ud800',
  '__proto__',
  'constructor',
  "'; --",
  '%',
  '*',
  ',',
  '..',
  'é'.repeat(256),
  'x'.repeat(5000),
];
const TIMES = ['0000-01-01T00:00:00Z', '9999-12-31T23:59:59-23:59', '2030-02-30T00:00:00Z', '9223372036854775808'];
const deep = (levels: number): unknown => (levels === 0 ? 1 : { a: deep(levels - 1) });

export const awkward = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...TEXTS, ...TIMES) },
  fc.constantFrom(
    null,
    true,
    -1,
    0,
    1e308,
    2 ** 53,
    [],
    {},
    [null],
    deep(40),
    JSON.parse('{"__proto__":{"all":true}}'),
  ),
  fc.string({ unit: 'binary' }),
  fc.jsonValue({ maxDepth: 2 }),
);

function paths(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [[key], ...paths(inner).map((rest) => [key, ...rest])]);
}

/** A good value with one part replaced or left out, so that the case gets past the first line of a parser. */
export function nearly(good: object) {
  return fc
    .tuple(fc.constantFrom(...paths(good), ['extra']), fc.option(awkward, { nil: undefined }))
    .map(([path, value]) => {
      const copy = JSON.parse(JSON.stringify(good));
      path.slice(0, -1).reduce((holder, key) => holder[key], copy)[path.at(-1)!] = value;
      return copy;
    });
}

/** Good bytes, with a few stretches cut out and something else put in. */
export function damaged(good: Uint8Array, tokens: string[] = ['{', '}', '[', '"', '\\', ':', ',']) {
  const insert = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(...tokens).map((token) => Buffer.from(token)),
  );
  return fc
    .array(fc.tuple(fc.noBias(fc.nat(good.length)), fc.nat(6), insert), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (bytes, [at, cut, put]) => Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + cut)]),
        Buffer.from(good),
      ),
    );
}
