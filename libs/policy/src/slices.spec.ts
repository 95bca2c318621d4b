import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { countTurns } from '../../../test/support/turns.js';
import { atOnce, inSlices, loadPackedPolicy, loadPolicy, mapInSlices, parseAndPack } from './index.js';
import { SEED } from './policy.fixture.js';
import { PERMISSIONS, PLATFORM, policies } from './reference.fixture.js';

const range = (length, item = (n) => n) => Array.from({ length }, (_, n) => item(n));

describe('work in slices', () => {
  it('does not wait if it is short', async () => {
    const { mostInOneTurn } = await countTurns((tick) => mapInSlices(range(3), tick));
    expect(mostInOneTurn).toBe(3);
  });

  it('takes turns with other work, one slice in each turn of the event loop', async () => {
    const order = [];
    const { result, mostInOneTurn } = await countTurns((tick) => {
      const job = (name, length) => mapInSlices(range(length), (n) => (tick(), n)).finally(() => order.push(name));
      return Promise.all([job('long', 300), job('short', 30)]);
    });
    expect([result, order]).toEqual([
      [range(300), range(30)],
      ['short', 'long'],
    ]);
    expect(mostInOneTurn).toBeLessThanOrEqual(15);
  });

  it('stops once it is aborted', async () => {
    const controller = new AbortController();
    function* endless(tick) {
      for (;;) yield (tick(), controller.abort(new Error('Enough.')));
    }
    await expect(countTurns((tick) => inSlices(endless(tick), controller.signal))).rejects.toThrow('Enough.');
  });
});

describe('a policy that is loaded in steps', () => {
  const inSteps = (text) => loadPackedPolicy(parseAndPack(Buffer.from(text)), 'p.yaml');
  const outcome = (load) => {
    try {
      return JSON.stringify(load(), (_, value) => (value instanceof Map ? [...value] : value));
    } catch (error) {
      return error.message;
    }
  };
  const matching = (n) => `subject.id.matches('a{${n}}')`;
  const expectSame = (text) =>
    expect(outcome(() => atOnce(inSteps(text)))).toBe(outcome(() => loadPolicy(text, 'p.yaml')));

  it('equals the one loaded at once, and so do its mistakes', () => {
    const slip = fc.option(fc.tuple(fc.nat(), fc.constantFrom('', '"', 'x', '\n', '*')));
    const property = fc.property(policies(), slip, (source, slipped) => {
      const text = JSON.stringify({ version: 1, permissions: PERMISSIONS, platformPermissions: PLATFORM, ...source });
      expectSame(text);
      if (slipped) expectSame([...text].with(slipped[0] % text.length, slipped[1]).join(''));
    });
    fc.assert(property, { ...SEED, numRuns: 50 });
  });

  it.each([
    '',
    'version: .nan',
    'version: 1\npermissions: [.nan, -.inf, 1.5, true, null]',
    'version: 1\nversion: 1\nrulez: []',
    'version: 1\npermissions: &all [a, b]\norgRoles: { 007: &role { allow: *all }, __proto__: *role }',
    `version: 1\npermissions: [${range(5000, (n) => `p${n}`)}]`,
  ])('is the same for case %#', expectSame);

  it.each([
    ['patterns', { orgRoles: { r: { allow: range(200, () => '*') } } }],
    ['exceptions', { orgRoles: { r: { except: range(200, () => '*') } } }],
    ['denials', { rules: [{ name: 'n', deny: range(200, () => '*'), when: 'true' }] }],
    ['rules', { rules: range(200, (n) => ({ name: `n${n}`, deny: ['a'], when: 'true' })) }],
    ['regular expressions', { rules: [{ name: 'n', deny: ['a'], when: range(200, matching).join('||') }] }],
    [
      'regular expressions in a role',
      { orgRoles: { r: { allow: { permissions: ['a'], when: range(200, matching).join('||') } } } },
    ],
    ['roles', { orgRoles: Object.fromEntries(range(200, (n) => [`r${n}`, {}])) }],
    ['parents', { orgRoles: { p: {}, r: { inherits: range(200, () => 'p') } } }],
  ])('has a step for each of its %s', (_, body) => {
    expect([...inSteps(JSON.stringify({ version: 1, permissions: ['a'], ...body }))].length).toBeGreaterThan(200);
  });
});
