import { expect, it } from '@jest/globals';
import { inputOf } from './request-input.js';

const properties = { text: { type: 'string' }, count: { type: 'integer' }, flag: { type: 'boolean' } };
const read = (query) =>
  inputOf({ method: 'GET', request: { properties } }, { url: `/path?${query}`, params: {}, headers: {} });

it.each([
  ['count=12&flag=true', { count: 12, flag: true }],
  ['flag=false', { flag: false }],
  ['text=12', { text: '12' }],
  ['text=true', { text: 'true' }],
])('gives the fields of ?%s their declared types', (query, input) => {
  expect(read(query)).toEqual(input);
});

it.each(['count=1e2', 'count=', 'flag=1', 'flag=TRUE', 'flag='])(
  'leaves ?%s as text, for validation to refuse',
  (query) => {
    const [name, value] = query.split('=');
    expect(read(query)).toEqual({ [name]: value });
  },
);
