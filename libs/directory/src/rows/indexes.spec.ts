import { describe, expect, it } from '@jest/globals';
import { indexesOf } from './indexes.js';
import type { Rows } from './rows.js';

const ref = (name: string) => ({ at: 0, column: { name, type: 'text' } });
const filter = (name: string, more = {}) => ({ ...ref(name), values: ['a'], negated: false, isEnum: false, ...more });

describe('the index that a description needs', () => {
  it('may start with a column that a filter holds to one value, unless that is an enum', () => {
    const rows = {
      section: 'userRoles',
      tables: [{ table: { schema: 'public', name: 'holdings' }, match: [] }],
      columns: { userId: ref('holder') },
      where: [
        filter('kind'),
        filter('label', { isEnum: true }),
        filter('state', { values: ['a', 'b'] }),
        filter('origin', { negated: true }),
      ],
    } as unknown as Rows;
    expect(indexesOf([rows])).toMatchObject([{ keys: [{ name: 'holder' }], fixed: ['kind'] }]);
  });
});
