import { expect, it } from '@jest/globals';
import { whereAmong } from './prisma-where.js';

async function* listing(...ids: string[]) {
  for (const resourceId of ids) yield { resourceId, organizationId: 'o' };
}

it('lists 10,000 ids by default, and refuses one more', async () => {
  const ids = Array.from({ length: 10_000 }, (_, index) => String(index));
  expect(await whereAmong(listing(...ids), {})).toEqual({ id: { in: ids } });
  await expect(whereAmong(listing(...ids, 'more'), {})).rejects.toMatchObject({ code: 'too_large' });
});

it.each([
  ['Int', '9007199254740993'],
  ['Int', '007'],
  ['Int', '1e3'],
  ['BigInt', '0x10'],
  ['BigInt', ' '],
])('refuses to make an %s of %j, which would name another row', async (type, id) => {
  await expect(whereAmong(listing('1', id), { type })).rejects.toThrow(`does not fit the type ${type}`);
});

it.each([
  [{ maxIds: 30_001 }, /maxIds must be/],
  [{ maxIds: NaN }, /maxIds must be/],
  [{ type: 'int' }, /type must be/],
  [{ field: '' }, /field must be/],
  [{ feild: 'key' }, /feild is not one of the options/],
])('refuses the options %j', async (options, message) => {
  await expect(whereAmong(listing(), options)).rejects.toThrow(message);
});
