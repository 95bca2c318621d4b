import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { Filter } from './filter.js';

const parts = (fragments, ...values) => ({ fragments: [...fragments], values });

it("numbers its placeholders after the query's own, and changes neither", () => {
  const filter = new Filter({ sql: '(a = $2::int or b = $1::text or c = $2::int)', values: ['x', '7'] });
  const own = Object.freeze([...'123456789']);
  expect(filter.toPg(own)).toEqual({
    sql: '(a = $11::int or b = $10::text or c = $11::int)',
    values: [...own, 'x', '7'],
  });
  expect(filter.toPg()).toEqual({ ...filter });
  expect(() => filter.toPg('ab')).toThrow(/as an array/);
});

it('gives a template tag a value for each use of a placeholder', () => {
  const values = [...'abcdefghij'];
  expect(new Filter({ sql: '($10 = $1 or $10)', values }).toSql(parts)).toEqual({
    fragments: ['(', ' = ', ' or ', ')'],
    values: ['j', 'a', 'j'],
  });
  expect(new Filter({ sql: 'false', values: [] }).toSql(parts)).toEqual({ fragments: ['false'], values: [] });
});

it('leaves alone whatever a name or a literal holds', () => {
  const text = fc.string({ unit: fc.constantFrom('"', "'", '\\', '$1', '$&', '?', 'E', 'e', ' ', '\n', '--', 'é') });
  const quoted = fc.oneof(
    text.map((name) => `"${name.replaceAll('"', '""')}"`),
    text.map((value) => `'${value.replaceAll("'", "''")}'`),
    text.map((value) => `date'${value.replaceAll("'", "''")}'`),
    text.map((value) => `E'${value.replace(/['\\]/g, '$&$&')}'`),
    text.map((value) => `e'${value.replace(/['\\]/g, '\\$&')}'`),
    fc.constantFrom('a$1', 'é$1'),
  );
  const property = fc.property(fc.array(quoted, { minLength: 1 }), (tokens) => {
    const fragments = tokens.map((token) => ` ${token} `);
    const filter = new Filter({ sql: fragments.join('$1'), values: ['v'] });
    expect(filter.toSql(parts)).toEqual({ fragments, values: fragments.slice(1).map(() => 'v') });
    expect(filter.toPg([0]).sql).toBe(fragments.join('$2'));
  });
  fc.assert(property, { seed: 15, numRuns: 500 });
});
